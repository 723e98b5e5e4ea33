// Giving an entry its owner and mode, on a storage that may refuse either.
import { FileSystemError } from '../port/errors.ts';
import type { Owner, Stat, Times } from '../port/port.ts';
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

/** Takes `setMtime` where that will do, since every adapter with times has it. */
export function* setTimes(io: TaskFs, path: string, type: Stat['type'], times: Times): Task {
  const { atimeMs, mtimeMs } = times;
  if (atimeMs === undefined && mtimeMs === undefined) return;
  if (atimeMs === undefined && type !== 'symlink' && io.setMtime)
    yield* io.setMtime(path, mtimeMs!);
  else if (io.setTimes) yield* io.setTimes(path, { atimeMs, mtimeMs });
}

/** Gives an entry the owner that the preview showed, unless it has that one. */
export function* setOwnerOrThrow(io: TaskFs, path: string, { uid, gid }: Owner): Task {
  const owner = { uid, gid };
  if (isSameOwner(yield* io.lstat(path), owner)) return;
  const outcome = io.setOwner && (yield* attempt(io.setOwner(path, owner)));
  if (failed(outcome) && outcome.code !== 'EPERM') throw outcome;
  if (isSameOwner(yield* io.lstat(path), owner)) return;
  const whose = [uid !== undefined && `user ${uid}`, gid !== undefined && `group ${gid}`];
  const reason = `it should belong to ${whose.filter(Boolean).join(' and ')}, which the caller cannot bring about`;
  throw new FileSystemError('EPERM', 'setOwner', path, { reason });
}

/** Linux drops a set-group-id bit that the caller may not set, and reports success. */
export function* setModeOrThrow(io: TaskFs, path: string, mode: number): Task {
  if (!io.chmod) return;
  yield* io.chmod(path, mode);
  if (mode & SET_ID_BITS) yield* assertSetIdBits(io, path, mode);
}

export function* assertSetIdBits(io: TaskFs, path: string, mode: number): Task {
  if ((mode & ~(yield* io.lstat(path)).mode & SET_ID_BITS) === 0) return;
  const reason = `it should have the mode ${mode.toString(8)}, which the caller cannot bring about`;
  throw new FileSystemError('EPERM', 'chmod', path, { reason });
}

/** Told of each attribute that the volume does not permit or support. */
export type OnNotPermitted = (attribute: Attribute) => void;

/** Runs a task that sets an attribute. With `onNotPermitted`, `EPERM` and `ENOTSUP` go there. */
export function* setAttribute(
  attribute: Attribute,
  setting: Task,
  onNotPermitted?: OnNotPermitted,
): Task {
  if (!onNotPermitted) yield* setting;
  else if (!(yield* bestEffort(setting))) onNotPermitted(attribute);
}
