// Public helpers that read through any file system: `readTree`, `readText` and `exists`.
import { normalizePath } from '../path/path-syntax.ts';
import { compareText, joinPath } from '../path/paths.ts';
import { FileSystemError, isMissing } from '../port/errors.ts';
import { decodeUtf8 } from '../port/filename-encoding.ts';
import type { EntryType, FileSystem, SyncFileSystem } from '../port/port.ts';
import { requireOperation, type Endpoint, type TaskFs } from '../task/task-fs.ts';
import { attempt, failed, type Task } from '../task/task.ts';
import { runHelper, runHelperSync } from './run-helper.ts';
import { symlink, type Tree } from './tree-literal.ts';

/**
 * Reads a directory into a nested tree literal: a string for a file of valid UTF-8, bytes for any
 * other file, and `symlink(target)` for a symlink. Modes and times are left out.
 *
 * @throws `FileSystemError` if an entry cannot be read, with `ENOTSUP` for a FIFO, socket or
 *   device.
 * @example
 * expect(await readTree(fs, 'out')).toEqual({ docs: { 'a.txt': 'A' } });
 */
export function readTree(fs: FileSystem, root: string): Promise<Tree> {
  return runHelper('readTree', fs, (io) => read({ fs, io }, root));
}

/**
 * The sync variant of {@link readTree}.
 *
 * @throws `NO_SYNC` if `fs` has no `sync`.
 * @example
 * const tree = readTreeSync(fs, 'out');
 */
export function readTreeSync(fs: SyncFileSystem, root: string): Tree {
  return runHelperSync('readTreeSync', fs, (io) => read({ fs, io }, root));
}

function* read(endpoint: Endpoint, root: string): Task<Tree> {
  const { io } = endpoint;
  const tree: Tree = {};
  const directories: [string, Tree][] = [[yield* normalizePath(endpoint, root), tree]];
  for (const [directory, into] of directories) {
    const entries = (yield* io.readdir(directory)).toSorted((a, b) => compareText(a.name, b.name));
    for (const { name, type } of entries) {
      const path = joinPath(directory, name);
      const value = yield* readItem(io, path, type);
      if (type === 'directory') directories.push([path, value as Tree]);
      // Assigning would set the prototype for a file named `__proto__`.
      const property = { value, enumerable: true, writable: true, configurable: true };
      Object.defineProperty(into, name, property);
    }
  }
  return tree;
}

function* readItem(io: TaskFs, path: string, type: EntryType): Task<Tree[string]> {
  if (type === 'directory') return {};
  if (type === 'symlink') return symlink(yield* requireOperation(io, 'readlink', path)(path));
  if (type === 'other') {
    const reason = 'a tree literal cannot hold a FIFO, socket or device';
    throw new FileSystemError('ENOTSUP', 'readTree', path, { reason });
  }
  const bytes = yield* io.readFile(path);
  return decodeUtf8(bytes) ?? bytes;
}

/**
 * Reads a file as UTF-8. As in Node, a byte-order mark is kept.
 *
 * @throws `FileSystemError` if the file cannot be read.
 * @example
 * const config = JSON.parse(await readText(fs, 'config.json'));
 */
export function readText(fs: FileSystem, path: string): Promise<string> {
  return runHelper('readText', fs, (io) => decodeFile(io, path));
}

/**
 * The sync variant of {@link readText}.
 *
 * @throws `NO_SYNC` if `fs` has no `sync`.
 * @example
 * const text = readTextSync(fs, 'notes.txt');
 */
export function readTextSync(fs: SyncFileSystem, path: string): string {
  return runHelperSync('readTextSync', fs, (io) => decodeFile(io, path));
}

function* decodeFile(io: TaskFs, path: string): Task<string> {
  return new TextDecoder('utf-8', { ignoreBOM: true }).decode(yield* io.readFile(path));
}

/**
 * Whether the path exists. A dangling symlink does.
 *
 * @throws `FileSystemError` if that cannot be determined, as with `EACCES` or `ELOOP`.
 * @example
 * if (await exists(fs, 'config.json')) console.log('configured');
 */
export function exists(fs: FileSystem, path: string): Promise<boolean> {
  return runHelper('exists', fs, (io) => pathExists(io, path));
}

/**
 * The sync variant of {@link exists}.
 *
 * @throws `NO_SYNC` if `fs` has no `sync`.
 * @example
 * const isConfigured = existsSync(fs, 'config.json');
 */
export function existsSync(fs: SyncFileSystem, path: string): boolean {
  return runHelperSync('existsSync', fs, (io) => pathExists(io, path));
}

function* pathExists(io: TaskFs, path: string): Task<boolean> {
  const outcome = yield* attempt(io.lstat(path));
  if (failed(outcome) && !isMissing(outcome)) throw outcome;
  return !failed(outcome);
}
