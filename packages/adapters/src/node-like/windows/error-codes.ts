// Maps Windows error codes to POSIX's. Windows reports `ENOENT` for `ENOTDIR` too, and `EPERM` for
// `EISDIR`, so after a failure the paths are examined to find the right code.
import {
  attempt,
  failed,
  FileSystemError,
  OPERATION_TABLE,
  OPERATIONS,
  parentPath,
  throwErrno,
  WINDOWS_PATHS,
  type Operation,
  type Task,
  type TaskFs,
} from '@treeport/fs';

type TaskMethod = (...args: unknown[]) => Task<unknown>;

/**
 * Wraps each operation of `io` so that it throws POSIX's codes.
 *
 * @param base What `io` wraps. It is used for the extra stats. An operation that it lacks is left
 * out of the result, except for `capabilities`.
 */
export function withPosixErrorCodes(base: TaskFs, io: TaskFs): TaskFs {
  const methods = OPERATIONS.flatMap((name) => {
    const method = io[name] as TaskMethod | undefined;
    if (!method || (!base[name] && name !== 'capabilities')) return [];
    return [[name, (...args: unknown[]) => runWithPosixErrors(base, name, args, method(...args))]];
  });
  return Object.fromEntries(methods) as TaskFs;
}

function* runWithPosixErrors(io: TaskFs, name: Operation, args: unknown[], call: Task<unknown>) {
  const { takes } = OPERATION_TABLE[name];
  const paths = args.filter((_, index) => takes[index] === 'path') as string[];
  // Node ignores a trailing slash, so `unlink('file/')` would succeed.
  for (const path of paths) {
    if (/[/\\]$/.test(path) && (yield* isFile(io, path))) throwErrno('ENOTDIR');
  }
  const outcome = yield* attempt(call);
  if (!failed(outcome)) return outcome;
  const code = yield* posixCodeFor(io, name, paths, outcome.code);
  throw code ? new FileSystemError(code, outcome.operation, outcome.path) : outcome;
}

/** Returns the code that POSIX would have reported, or undefined if `code` is right. */
function* posixCodeFor(io: TaskFs, name: Operation, paths: string[], code: string) {
  if (code === 'ENOENT') {
    for (const path of paths) if (yield* hasFileAncestor(io, path)) return 'ENOTDIR';
  }
  if (code === 'EPERM' && (name === 'writeFile' || name === 'copyFile')) {
    const stat = yield* attempt(io.stat(paths.at(-1)!));
    if (!failed(stat) && stat.type === 'directory') return 'EISDIR';
  }
  return undefined;
}

function* isFile(io: TaskFs, path: string): Task<boolean> {
  const stat = yield* attempt(io.lstat(path));
  return !failed(stat) && stat.type === 'file';
}

/** Whether the nearest existing ancestor is not a directory, as in `file.txt/a/b`. */
function* hasFileAncestor(io: TaskFs, originalPath: string): Task<boolean> {
  for (let path = WINDOWS_PATHS.normalize(originalPath); parentPath(path) !== path;) {
    path = parentPath(path);
    const stat = yield* attempt(io.stat(path));
    if (!failed(stat)) return stat.type !== 'directory';
  }
  return false;
}
