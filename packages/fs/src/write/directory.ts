// Writing inside a directory: it is made writable first, and gets its final mode and times last,
// since creating an entry changes its mtime and its final mode may be read-only.
import type { FileSystemError } from '../port/errors.ts';
import type { Times } from '../port/port.ts';
import type { TaskFs } from '../task/task-fs.ts';
import { attempt, failed, type Task } from '../task/task.ts';
import {
  isNotPermitted,
  setAttribute,
  setModeOrThrow,
  setTimes,
  type OnNotPermitted,
} from './attributes.ts';

export const OWNER_RWX = 0o700;

/**
 * Runs `chmod u+rwx` if the mode lacks those bits, and returns whether it changed. A chmod that is
 * denied, unsupported or fails with `EROFS` is ignored: in another user's directory, for example,
 * the group or other bits may suffice.
 */
export function* makeOwnerWritable(io: TaskFs, path: string, mode: number): Task<boolean> {
  if (!io.chmod || (mode & OWNER_RWX) === OWNER_RWX) return false;
  const outcome = yield* attempt(io.chmod(path, mode | OWNER_RWX));
  if (failed(outcome) && !isNotPermitted(outcome) && outcome.code !== 'EROFS') throw outcome;
  return !failed(outcome);
}

/** What a directory gets once nothing more is written in it. An absent field is left as it is. */
export interface FinalAttributes {
  readonly times?: Times;
  /** Whether to fsync the directory, which makes its new names durable. */
  readonly flush?: boolean;
  readonly mode?: number | undefined;
}

/**
 * Sets a directory's times, flushes it, and sets its mode last, since that mode may deny the owner
 * the read access that a flush needs. The mode is set even if an earlier call fails, so that the
 * directory is not left more permissive than intended. Returns the errors, in that order.
 */
export function* finalizeDirectory(
  io: TaskFs,
  path: string,
  { times = {}, flush, mode }: FinalAttributes,
  onNotPermitted?: OnNotPermitted,
): Task<FileSystemError[]> {
  let first = yield* attempt(
    setAttribute('time', setTimes(io, path, 'directory', times), onNotPermitted),
  );
  if (!failed(first) && flush && io.flush) first = yield* attempt(io.flush(path));
  if (mode === undefined || !io.chmod) return failed(first) ? [first] : [];
  const chmod = onNotPermitted ? io.chmod(path, mode) : setModeOrThrow(io, path, mode);
  return [first, yield* attempt(setAttribute('mode', chmod, onNotPermitted))].filter(failed);
}
