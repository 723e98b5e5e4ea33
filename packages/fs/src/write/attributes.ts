// Giving an entry its owner and mode, on a storage that may refuse either.
import type { FileSystemError } from '../port/errors.ts';
import type { Owner } from '../port/port.ts';
import type { TaskFs } from '../task/task-fs.ts';
import { attempt, failed, type Task } from '../task/task.ts';

export type Attribute = 'mode' | 'time' | 'owner';

export const SET_ID_BITS = 0o6000;

const NOT_PERMITTED = new Set(['EPERM', 'ENOSYS', 'ENOTSUP', 'EOPNOTSUPP']);

/** Whether the storage will not do such a thing for this caller, as opposed to having failed at it. */
export function isNotPermitted({ code }: FileSystemError): boolean {
  return NOT_PERMITTED.has(code);
}

/** Runs a task that sets an attribute, and says whether it did. Any error but a refusal is thrown. */
export function* bestEffort(setting: Task): Task<boolean> {
  const outcome = yield* attempt(setting);
  if (failed(outcome) && !isNotPermitted(outcome)) throw outcome;
  return !failed(outcome);
}

/** A mode without the set-id bits that would hand out the rights of another owner or group. */
export function dropUnsafeSetIdBits(mode: number, original: Owner, copy: Owner): number {
  const losesUser = differ(original.uid, copy.uid);
  const losesGroup = differ(original.gid, copy.gid);
  return mode & ~((losesUser ? 0o4000 : 0) | (losesGroup ? 0o2000 : 0));
}

/** Gives an entry an owner and a group, or else just the group. Returns what it has then. */
export function* trySetOwner(io: TaskFs, path: string, wanted: Owner, now: Owner): Task<Owner> {
  const { uid = now.uid, gid = now.gid } = wanted;
  for (const owner of [
    { uid, gid },
    { uid: now.uid, gid },
  ]) {
    if (!io.setOwner || !(differ(owner.uid, now.uid) || differ(owner.gid, now.gid))) break;
    const outcome = yield* attempt(io.setOwner(path, owner));
    if (!failed(outcome)) return owner;
    // In a user namespace, an id that is not mapped is invalid.
    if (!isNotPermitted(outcome) && outcome.code !== 'EINVAL') throw outcome;
  }
  return now;
}

/** An id that is not known differs from none. */
export function isSameOwner(a: Owner, b: Owner): boolean {
  return !differ(a.uid, b.uid) && !differ(a.gid, b.gid);
}

function differ(a: number | undefined, b: number | undefined): boolean {
  return a !== undefined && b !== undefined && a !== b;
}
