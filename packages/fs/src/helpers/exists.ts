import { isMissing } from '../port/errors.ts';
import type { FileSystem, SyncFileSystem } from '../port/port.ts';
import type { TaskFs } from '../task/task-fs.ts';
import { attempt, failed, type Task } from '../task/task.ts';
import { onAsync, onSync } from './run-helper.ts';

/** Whether anything is at the path, a dangling link too. Throws when it cannot tell. */
export function exists(fs: FileSystem, path: string): Promise<boolean> {
  return onAsync('exists', fs, (io) => isThere(io, path));
}

/** The sync twin of `exists`. */
export function existsSync(fs: SyncFileSystem, path: string): boolean {
  return onSync('existsSync', fs, (io) => isThere(io, path));
}

function* isThere(io: TaskFs, path: string): Task<boolean> {
  const outcome = yield* attempt(io.lstat(path));
  if (failed(outcome) && !isMissing(outcome)) throw outcome;
  return !failed(outcome);
}
