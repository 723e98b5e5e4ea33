import type { FileSystem } from '../port/port.ts';
import { requireSync, validateFileSystem } from '../port/validate.ts';
import { toTaskFs, type TaskFs } from '../task/task-fs.ts';
import { runAsync, runSync, type Task } from '../task/task.ts';

// How each helper's async function and its `…Sync` twin run their shared task.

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
