import {
  attempt,
  cannotStore,
  failed,
  isMissing,
  isReadOnly,
  isSameOwner,
  makeWithParents,
  statWith,
  throwErrno,
  WINDOWS_MODES,
  WINDOWS_PATHS,
  windowsMode,
  withHandle,
  type Capabilities,
  type Operation,
  type Stat,
  type Task,
  type TaskFs,
  type TaskOpenFile,
} from '@treeport/fs';
import { withPosixErrorCodes } from './error-codes.ts';
import { rename, rmdir, unlink } from './rename-remove.ts';

/** How fine times are, and whether there are links, depends on the drive. */
const CAPABILITIES: Capabilities = {
  ...WINDOWS_PATHS.limits,
  ...WINDOWS_MODES,
  ignoresCase: true,
  owners: false,
  typedLinks: true,
  atomicPut: false,
};

/** The operations that wait for another program to close a file. */
export const RETRYING_OPERATIONS: readonly Operation[] = ['rename', 'unlink', 'rmdir'];

/** The port's contract on top of `node:fs` as it behaves on Windows. */
export function windowsTaskFs(io: TaskFs): TaskFs {
  const stat = (path: string) => withWindowsMode(io.stat(path));
  const createOne = (path: string) => createDirectory(io, path);

  const corrected: TaskFs = {
    ...io,
    stat,
    lstat: (path) => withWindowsMode(io.lstat(path)),
    rename: (from, to) => rename(io, from, to),
    unlink: (path) => unlink(io, path),
    rmdir: (path) => rmdir(io, path),
    flush: (path) => flush(io, path),

    mkdir: (path, options) =>
      options?.recursive
        ? makeWithParents(WINDOWS_PATHS.normalize(path), createOne, stat)
        : createOne(path),

    // Node turns the slashes of a target round when it makes the link.
    *readlink(path) {
      return (yield* io.readlink!(path)).replaceAll('\\', '/');
    },

    // On a directory the read-only attribute stops no write. Explorer takes it to mean "customised".
    *chmod(path, mode) {
      if ((yield* io.stat(path)).type !== 'directory') yield* io.chmod!(path, mode);
    },

    // Node reports success, and sets nothing.
    *setOwner(path, owner) {
      if (!isSameOwner(yield* io.lstat(path), owner)) throwErrno('EPERM', cannotStore('an owner'));
    },

    *open(path, flags) {
      if (flags !== 'r') yield* throwIfDirectory(io, path, flags === 'wx');
      return yield* io.open!(path, flags);
    },

    *openFile(path, options = {}) {
      if (options.write || options.append) yield* throwIfDirectory(io, path, options.exclusive);
      const file = yield* io.openFile!(path, options);
      return { ...file, stat: () => withWindowsMode(file.stat()) } satisfies TaskOpenFile;
    },

    *capabilities(path) {
      yield* io.stat(path);
      return CAPABILITIES;
    },
  };
  return withPosixErrorCodes(io, corrected);
}

/** Node shows a directory as 0o666, which anywhere else would shut everyone out. */
function* withWindowsMode(statTask: Task<Stat>): Task<Stat> {
  const stat = yield* statTask;
  return statWith(stat, { mode: windowsMode(stat.type, stat.mode) });
}

/** Asked to make a drive's root, Windows says that it may not. */
function* createDirectory(io: TaskFs, path: string): Task {
  const outcome = yield* attempt(io.mkdir(path));
  if (!failed(outcome)) return;
  if (outcome.code === 'EPERM' && !failed(yield* attempt(io.lstat(path)))) throwErrno('EEXIST');
  throw outcome;
}

/** Windows opens a directory to write. */
function* throwIfDirectory(io: TaskFs, path: string, isExclusive = false): Task {
  const stat = yield* attempt(io.stat(path));
  if (!failed(stat) && stat.type === 'directory') throwErrno(isExclusive ? 'EEXIST' : 'EISDIR');
}

/** Only what is open to write can be flushed. */
function* flush(io: TaskFs, path: string): Task {
  function* openAndFlush(): Task {
    yield* withHandle(yield* io.openFile!(path, { write: true }), (file) => file.flush());
  }

  const { type, mode } = yield* io.stat(path);
  if (type === 'directory') {
    // Not every drive lets a directory be flushed, nor every user.
    const outcome = yield* attempt(openAndFlush());
    if (failed(outcome) && (outcome.code === 'EIO' || outcome.code === 'ENOSPC')) throw outcome;
    return;
  }
  if (!isReadOnly(mode)) return yield* openAndFlush();
  yield* io.chmod!(path, 0o666);
  try {
    yield* openAndFlush();
  } finally {
    yield* io.chmod!(path, mode);
  }
}

/**
 * The native `realpath` gives each name as the drive spells it. But it asks for the name of the
 * volume, which some RAM disks and network drives do not have. There the way is walked instead.
 */
export function* realPathWithFallback(
  native: TaskFs,
  fallback: TaskFs,
  path: string,
): Task<string> {
  const real = yield* attempt(native.realpath(path));
  if (!failed(real)) return real;
  if (isMissing(real) || real.code === 'ELOOP') throw real;
  return yield* fallback.realpath(path);
}
