import {
  attempt,
  failed,
  FileSystemError,
  futureRealPath,
  realPathOfName,
  toTaskFs,
  trimSlashes,
  type FileSystem,
  type Operation,
  type Task,
} from '@treeport/fs';

export type Access = 'read' | 'write';

/** The arguments of a call that are paths which it reads or writes in this way. */
function pathsOf(access: Access, operation: Operation, [a, b, c]: unknown[]): unknown[] {
  const options = Object(b) as Record<string, unknown>;
  const opensToWrite = ['write', 'append', 'create', 'exclusive'].some((flag) => options[flag]);
  const table: Partial<Record<Operation, Partial<Record<Access, unknown[]>>>> = {
    readFile: { read: [a] },
    readdir: { read: [a] },
    readlink: { read: [a] },
    open: { [b === 'r' ? 'read' : 'write']: [a] },
    openFile: { read: (options.read ?? !opensToWrite) ? [a] : [], write: opensToWrite ? [a] : [] },
    access: { [b as Access]: [a] },
    copyFile: { read: [a], write: [b] },
    copyFrom: { write: [c] },
    writeFile: { write: [a] },
    mkdir: { write: [a] },
    symlink: { write: [b] },
    link: { write: [b] },
    rename: { write: [a, b] },
    unlink: { write: [a] },
    rmdir: { write: [a] },
  };
  return table[operation]?.[access] ?? [];
}

/** Fails every way of reading, or of writing, one path. */
export class Fault {
  constructor(
    private readonly base: FileSystem,
    private readonly access: Access,
    private readonly path: string,
    private readonly code: string,
  ) {}

  /** Throws if the call is such a way. The path may be spelt otherwise, or be reached through a link. */
  *check(operation: Operation, args: unknown[]): Task {
    for (const path of pathsOf(this.access, operation, args)) {
      if (typeof path !== 'string') continue;
      const follows = !/^(?:readlink|mkdir|symlink|link|rename|unlink|rmdir)$/.test(operation);
      const isIt =
        trimSlashes(path) === trimSlashes(this.path) || (yield* this.#leadsToIt(path, follows));
      if (isIt) throw new FileSystemError(this.code, operation, path);
    }
  }

  *#leadsToIt(path: string, follows: boolean): Task<boolean> {
    const io = toTaskFs(this.base);
    const spell = follows ? futureRealPath : realPathOfName;
    const real = yield* attempt(spell(io, path));
    return !failed(real) && real === (yield* attempt(realPathOfName(io, this.path)));
  }
}
