import {
  attempt,
  baseName,
  deviceOf,
  failed,
  FileSystemError,
  joinPath,
  TreeportError,
  type EntryType,
  type Stat,
  type Task,
  type TaskFs,
} from '@treeport/fs';

/** A file, directory or link that a walk has reached. */
export interface Entry {
  readonly name: string;
  readonly type: EntryType;
  /** The root as it was given, joined with `relativePath`. */
  readonly path: string;
  /** From the root, with `/` between names. Empty for the root itself. */
  readonly relativePath: string;
  /** 0 for the root, 1 for its children. */
  readonly level: number;
}

export function childEntry(parent: Entry, name: string, type: EntryType): Entry {
  return {
    name,
    type,
    path: joinPath(parent.path, name),
    relativePath: parent.level === 0 ? name : `${parent.relativePath}/${name}`,
    level: parent.level + 1,
  };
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

/** The same for one directory under any path, and for no other. */
export function* identityOf(io: TaskFs, path: string, stat: Stat): Task<string> {
  return stat.id ?? (yield* io.realpath(path));
}

/** For two directories. What an overlay holds back has a store of its own, and is on no device. */
export function isOnOtherDevice(a: Stat, b: Stat): boolean {
  const [first, second] = [deviceOf(a), deviceOf(b)];
  return first !== second && first?.split(':')[0] === second?.split(':')[0];
}
