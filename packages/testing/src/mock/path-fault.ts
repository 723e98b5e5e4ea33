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

export type FaultAccess = 'read' | 'write';

/** The arguments of a call that are paths which it reads or writes in this way. */
function accessedPaths(
  access: FaultAccess,
  operation: Operation,
  [first, second, third]: unknown[],
): unknown[] {
  const options = Object(second) as Record<string, unknown>;
  const opensToWrite = ['write', 'append', 'create', 'exclusive'].some((flag) => options[flag]);
  const table: Partial<Record<Operation, Partial<Record<FaultAccess, unknown[]>>>> = {
    readFile: { read: [first] },
    readdir: { read: [first] },
    readlink: { read: [first] },
    open: { [second === 'r' ? 'read' : 'write']: [first] },
    openFile: {
      read: (options.read ?? !opensToWrite) ? [first] : [],
      write: opensToWrite ? [first] : [],
    },
    access: { [second as FaultAccess]: [first] },
    copyFile: { read: [first], write: [second] },
    copyFrom: { write: [third] },
    writeFile: { write: [first] },
    mkdir: { write: [first] },
    symlink: { write: [second] },
    link: { write: [second] },
    rename: { write: [first, second] },
    unlink: { write: [first] },
    rmdir: { write: [first] },
  };
  return table[operation]?.[access] ?? [];
}

/** Fails every way of reading, or of writing, one path. */
export class PathFault {
  constructor(
    private readonly base: FileSystem,
    private readonly access: FaultAccess,
    private readonly path: string,
    private readonly code: string,
  ) {}

  /** Throws if the call is such a way. The path may be spelt otherwise, or be reached through a link. */
  *throwIfMatches(operation: Operation, args: unknown[]): Task {
    for (const path of accessedPaths(this.access, operation, args)) {
      if (typeof path !== 'string') continue;
      const followsSymlink = !/^(?:readlink|mkdir|symlink|link|rename|unlink|rmdir)$/.test(
        operation,
      );
      const isMatch =
        trimSlashes(path) === trimSlashes(this.path) ||
        (yield* this.#resolvesToFaultyPath(path, followsSymlink));
      if (isMatch) throw new FileSystemError(this.code, operation, path);
    }
  }

  *#resolvesToFaultyPath(path: string, followsSymlink: boolean): Task<boolean> {
    const io = toTaskFs(this.base);
    const resolve = followsSymlink ? futureRealPath : realPathOfName;
    const real = yield* attempt(resolve(io, path));
    return !failed(real) && real === (yield* attempt(realPathOfName(io, this.path)));
  }
}
