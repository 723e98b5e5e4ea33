// The public convenience functions in this folder take any `FileSystem` as their first argument.
// Each is one task, with an async and a sync variant. These runners validate `fs` and drive it.
import type { FileSystem } from '../port/port.ts';
import { requireSync, validateFileSystem } from '../port/validate.ts';
import { toTaskFs, type TaskFs } from '../task/task-fs.ts';
import { runAsync, runSync, type Task } from '../task/task.ts';

export async function runHelper<T>(caller: string, fs: FileSystem, start: (io: TaskFs) => Task<T>) {
  validateFileSystem(caller, fs, 'the first argument');
  return runAsync(start(toTaskFs(fs)));
}

export function runHelperSync<T>(
  caller: string,
  fs: FileSystem,
  start: (io: TaskFs) => Task<T>,
): T {
  validateFileSystem(caller, fs, 'the first argument');
  requireSync(caller, fs);
  return runSync(start(toTaskFs(fs)));
}
