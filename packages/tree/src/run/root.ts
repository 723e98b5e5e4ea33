// The start of a run: checks the file system that the caller passed, and finds the root directory
// on it.
import {
  attempt,
  baseName,
  failed,
  FileSystemError,
  requireSync,
  toTaskFs,
  TreeportError,
  type CallMode,
  type Endpoint,
  type FileSystem,
  type Stat,
  type Task,
  type TaskFs,
} from '@treeport/fs';
import type { Entry } from '../common/entry.ts';

/**
 * Returns the endpoint for the file system in the option named `option`. Throws `INVALID_OPTIONS`
 * if there is none, and `NO_SYNC` if a sync run gets one without sync operations.
 */
export function endpointOf(
  caller: string,
  mode: CallMode,
  fs: FileSystem | undefined,
  option = 'fs',
): Endpoint {
  if (!fs) {
    const message = `${caller}: option "fs" is required; only 'treeport' itself defaults to the disk`;
    throw new TreeportError('INVALID_OPTIONS', message);
  }
  if (mode === 'sync') requireSync(caller, fs, `option "${option}"`);
  return { fs, io: toTaskFs(fs) };
}

/**
 * The directory at which a run starts. Its stat and real path are read once, with symlinks
 * followed.
 */
export interface RunRoot {
  readonly entry: Entry;
  readonly stat: Stat;
  readonly realPath: string;
}

/**
 * Stats the root, and throws unless it is a directory. `subject` names it in the message: "source".
 */
export function* findRoot(io: TaskFs, path: string, subject = 'root'): Task<RunRoot> {
  const stat = yield* attempt(io.stat(path));
  if (failed(stat)) throw rootError(stat, subject);
  if (stat.type !== 'directory')
    throw rootError(new FileSystemError('ENOTDIR', 'stat', path), subject);
  const realPath = yield* attempt(io.realpath(path));
  if (failed(realPath)) throw rootError(realPath, subject);
  const name = baseName(realPath);
  return { entry: { name, type: 'directory', path, relativePath: '', level: 0 }, stat, realPath };
}

/**
 * Wraps an error on the root as a `TreeportError` with the same code, which ends the run at once.
 */
export function rootError(error: FileSystemError, subject: string): TreeportError {
  const { code, path, reason } = error;
  const problem = code === 'ENOENT' ? `does not exist (${reason})` : `cannot be used: ${reason}`;
  const wrapped = new TreeportError(code, `The ${subject} '${path}' ${problem}`, { cause: error });
  return Object.assign(wrapped, { path });
}
