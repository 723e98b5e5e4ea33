// Fault injection for `mockFs.fail`: fails reads or writes of one path, whichever operation is
// used.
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

/** Returns the arguments that are paths which the call reads, or writes, depending on `access`. */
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

/** One `fail(access, path, code)` rule. */
export class PathFault {
  constructor(
    private readonly base: FileSystem,
    private readonly access: FaultAccess,
    private readonly path: string,
    private readonly code: string,
  ) {}

  /** Throws if the call accesses the faulty path, even written differently or through a symlink. */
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
    // Resolve on the base, so that these lookups are neither recorded nor mocked.
    const io = toTaskFs(this.base);
    const resolve = followsSymlink ? futureRealPath : realPathOfName;
    const real = yield* attempt(resolve(io, path));
    return !failed(real) && real === (yield* attempt(realPathOfName(io, this.path)));
  }
}
