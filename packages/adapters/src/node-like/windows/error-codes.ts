// Windows has one code for several of POSIX's. After a failure, a look at the paths tells which.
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

type Start = (...args: unknown[]) => Task<unknown>;

/** `plain` is what `io` rests on. It is only looked through, and says which operations there are. */
export function withPosixCodes(plain: TaskFs, io: TaskFs): TaskFs {
  const explained = OPERATIONS.flatMap((name) => {
    const start = io[name] as Start | undefined;
    if (!start || (!plain[name] && name !== 'capabilities')) return [];
    return [[name, (...args: unknown[]) => explaining(plain, name, args, start(...args))]];
  });
  return Object.fromEntries(explained) as TaskFs;
}

function* explaining(io: TaskFs, name: Operation, args: unknown[], call: Task<unknown>) {
  const { takes } = OPERATION_TABLE[name];
  const paths = args.filter((_, at) => takes[at] === 'path') as string[];
  // Node drops a final slash, and would act on a file that was taken for a directory.
  for (const path of paths) {
    if (/[/\\]$/.test(path) && (yield* isFile(io, path))) throwErrno('ENOTDIR');
  }
  const outcome = yield* attempt(call);
  if (!failed(outcome)) return outcome;
  const code = yield* posixCode(io, name, paths, outcome.code);
  throw code ? new FileSystemError(code, outcome.operation, outcome.path) : outcome;
}

function* posixCode(io: TaskFs, name: Operation, paths: string[], code: string) {
  if (code === 'ENOENT') {
    for (const path of paths) if (yield* leadsThroughFile(io, path)) return 'ENOTDIR';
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

function* leadsThroughFile(io: TaskFs, given: string): Task<boolean> {
  for (let path = WINDOWS_PATHS.normalize(given); parentPath(path) !== path;) {
    path = parentPath(path);
    const stat = yield* attempt(io.stat(path));
    if (!failed(stat)) return stat.type !== 'directory';
  }
  return false;
}
