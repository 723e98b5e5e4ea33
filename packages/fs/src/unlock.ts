import type { Io } from './task/io.ts';
import { attempt, failed, type Task } from './task/task.ts';

export const OWNER_ALL = 0o700;

/**
 * Lets the owner list and change a directory whose mode forbids it, and says whether the mode
 * changed. Where it cannot, the operation that needed the right fails and tells the cause.
 */
export function* unlock(io: Io, path: string, mode: number): Task<boolean> {
  if (!io.chmod || (mode & OWNER_ALL) === OWNER_ALL) return false;
  return !failed(yield* attempt(io.chmod(path, mode | OWNER_ALL)));
}
