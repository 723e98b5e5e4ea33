import type { Io } from '../task/task-fs.ts';
import { attempt, failed, type Task } from '../task/task.ts';
import { isRefusal } from './attributes.ts';

export const OWNER_ALL = 0o700;

/**
 * Lets the owner list and change a directory whose mode forbids it, and says whether the mode
 * changed. Another user's directory is left alone: its other bits may allow what is needed.
 */
export function* unlock(io: Io, path: string, mode: number): Task<boolean> {
  if (!io.chmod || (mode & OWNER_ALL) === OWNER_ALL) return false;
  const outcome = yield* attempt(io.chmod(path, mode | OWNER_ALL));
  if (failed(outcome) && !isRefusal(outcome) && outcome.code !== 'EROFS') throw outcome;
  return !failed(outcome);
}
