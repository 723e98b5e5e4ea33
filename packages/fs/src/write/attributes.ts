// Setting an entry's owner, mode and times on a volume that may not permit it. A mirror uses the
// best-effort functions and warns. A commit uses the `…OrThrow` ones and rolls back.
import { FileSystemError } from '../port/errors.ts';
import type { Owner, Stat, Times } from '../port/port.ts';
import type { TaskFs } from '../task/task-fs.ts';
import { attempt, failed, type Task } from '../task/task.ts';

export type Attribute = 'mode' | 'time' | 'owner';

/** Set-user-id and set-group-id. */
export const SET_ID_BITS = 0o6000;

const NOT_PERMITTED = new Set(['EPERM', 'ENOSYS', 'ENOTSUP', 'EOPNOTSUPP']);

/** Whether the operation is denied or unsupported here, as opposed to an I/O failure. */
export function isNotPermitted({ code }: FileSystemError): boolean {
  return NOT_PERMITTED.has(code);
}

/** Runs a task. Returns false if it is not permitted; other errors are thrown. */
export function* bestEffort(setting: Task): Task<boolean> {
  const outcome = yield* attempt(setting);
  if (failed(outcome) && !isNotPermitted(outcome)) throw outcome;
  return !failed(outcome);
}

/**
 * Clears each set-id bit whose user or group differs between the original and the copy. Otherwise,
 * root copying a user's set-user-id program would create a set-user-id root program.
 */
export function dropUnsafeSetIdBits(mode: number, original: Owner, copy: Owner): number {
  const losesUser = differ(original.uid, copy.uid);
  const losesGroup = differ(original.gid, copy.gid);
  return mode & ~((losesUser ? 0o4000 : 0) | (losesGroup ? 0o2000 : 0));
}

/** Tries to set owner and group, and then only the group. Returns the resulting ownership. */
export function* trySetOwner(io: TaskFs, path: string, wanted: Owner, now: Owner): Task<Owner> {
  const { uid = now.uid, gid = now.gid } = wanted;
  for (const owner of [
    { uid, gid },
    { uid: now.uid, gid },
  ]) {
    if (!io.setOwner || !(differ(owner.uid, now.uid) || differ(owner.gid, now.gid))) break;
    const outcome = yield* attempt(io.setOwner(path, owner));
    if (!failed(outcome)) return owner;
    // In a user namespace, chown to an unmapped id fails with `EINVAL`.
    if (!isNotPermitted(outcome) && outcome.code !== 'EINVAL') throw outcome;
  }
  return now;
}

/** Compares owner and group. An unknown id counts as equal to any. */
export function isSameOwner(a: Owner, b: Owner): boolean {
  return !differ(a.uid, b.uid) && !differ(a.gid, b.gid);
}

function differ(a: number | undefined, b: number | undefined): boolean {
  return a !== undefined && b !== undefined && a !== b;
}

/**
 * Sets the given times, or does nothing if the adapter cannot. For the mtime alone it prefers
 * `setMtime`, which more adapters have than `setTimes`, except on a symlink, which that follows.
 */
export function* setTimes(io: TaskFs, path: string, type: Stat['type'], times: Times): Task {
  const { atimeMs, mtimeMs } = times;
  if (atimeMs === undefined && mtimeMs === undefined) return;
  if (atimeMs === undefined && type !== 'symlink' && io.setMtime)
    yield* io.setMtime(path, mtimeMs!);
  else if (io.setTimes) yield* io.setTimes(path, { atimeMs, mtimeMs });
}

/** Sets the owner and verifies it. Throws `EPERM` if it is still different. */
export function* setOwnerOrThrow(io: TaskFs, path: string, { uid, gid }: Owner): Task {
  const owner = { uid, gid };
  if (isSameOwner(yield* io.lstat(path), owner)) return;
  const outcome = io.setOwner && (yield* attempt(io.setOwner(path, owner)));
  if (failed(outcome) && outcome.code !== 'EPERM') throw outcome;
  if (isSameOwner(yield* io.lstat(path), owner)) return;
  const whose = [uid !== undefined && `user ${uid}`, gid !== undefined && `group ${gid}`];
  const reason = `it should belong to ${whose.filter(Boolean).join(' and ')}, which the caller is not permitted to set`;
  throw new FileSystemError('EPERM', 'setOwner', path, { reason });
}

/**
 * Sets the mode and verifies its set-id bits: chmod(2) silently drops one that is not permitted.
 */
export function* setModeOrThrow(io: TaskFs, path: string, mode: number): Task {
  if (!io.chmod) return;
  yield* io.chmod(path, mode);
  if (mode & SET_ID_BITS) yield* assertSetIdBits(io, path, mode);
}

/** Throws `EPERM` unless the entry has the set-id bits of `mode`. */
export function* assertSetIdBits(io: TaskFs, path: string, mode: number): Task {
  if ((mode & ~(yield* io.lstat(path)).mode & SET_ID_BITS) === 0) return;
  const reason = `it should have the mode ${mode.toString(8)}, which the caller is not permitted to set`;
  throw new FileSystemError('EPERM', 'chmod', path, { reason });
}

/** Called for each attribute that the volume does not permit or support. */
export type OnNotPermitted = (attribute: Attribute) => void;

/**
 * Runs a task that sets an attribute. With `onNotPermitted`, an error that `isNotPermitted` is
 * reported there instead of thrown.
 */
export function* setAttribute(
  attribute: Attribute,
  setting: Task,
  onNotPermitted?: OnNotPermitted,
): Task {
  if (!onNotPermitted) yield* setting;
  else if (!(yield* bestEffort(setting))) onNotPermitted(attribute);
}
