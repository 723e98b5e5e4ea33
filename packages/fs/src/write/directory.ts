import type { TaskFs } from '../task/task-fs.ts';
import { attempt, failed, type Task } from '../task/task.ts';
import { isNotPermitted } from './attributes.ts';

export const OWNER_RWX = 0o700;

/**
 * Lets the owner list and change a directory whose mode forbids it, and says whether the mode
 * changed. Another user's directory is left alone: its other bits may allow what is needed.
 */
export function* makeOwnerWritable(io: TaskFs, path: string, mode: number): Task<boolean> {
  if (!io.chmod || (mode & OWNER_RWX) === OWNER_RWX) return false;
  const outcome = yield* attempt(io.chmod(path, mode | OWNER_RWX));
  if (failed(outcome) && !isNotPermitted(outcome) && outcome.code !== 'EROFS') throw outcome;
  return !failed(outcome);
}
