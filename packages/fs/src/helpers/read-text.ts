import type { FileSystem, SyncFileSystem } from '../port/port.ts';
import type { TaskFs } from '../task/task-fs.ts';
import type { Task } from '../task/task.ts';
import { onAsync, onSync } from './run-helper.ts';

/** A file's content read as UTF-8, as Node reads it: a byte-order mark stays. */
export function readText(fs: FileSystem, path: string): Promise<string> {
  return onAsync('readText', fs, (io) => decodeFile(io, path));
}

/** The sync twin of `readText`. */
export function readTextSync(fs: SyncFileSystem, path: string): string {
  return onSync('readTextSync', fs, (io) => decodeFile(io, path));
}

function* decodeFile(io: TaskFs, path: string): Task<string> {
  return new TextDecoder('utf-8', { ignoreBOM: true }).decode(yield* io.readFile(path));
}
