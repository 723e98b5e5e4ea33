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

/** The file system that an option names, checked for the function that will use it. */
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

export interface RunRoot {
  readonly entry: Entry;
  readonly stat: Stat;
  readonly realPath: string;
}

/** Finds the root of a run, following a link, or refuses the run. */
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

/** Restates a file-system error as the reason why a run cannot begin. */
export function rootError(error: FileSystemError, subject: string): TreeportError {
  const { code, path, reason } = error;
  const fault = code === 'ENOENT' ? `does not exist (${reason})` : `cannot be used: ${reason}`;
  const refused = new TreeportError(code, `The ${subject} '${path}' ${fault}`, { cause: error });
  return Object.assign(refused, { path });
}
