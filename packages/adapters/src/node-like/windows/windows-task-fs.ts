// Makes `node:fs` on Windows keep the port's contract, which follows Linux.
//
// This file corrects modes, owners, symlink targets, `mkdir`, opening and `flush`. rename-remove.ts
// corrects `rename`, `unlink` and `rmdir`, and error-codes.ts then maps the errors of every
// operation. All of them work through a `TaskFs`, so they can be tested on any platform.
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

/** Timestamp resolution and support for symlinks and hard links vary by volume, so are left out. */
const CAPABILITIES: Capabilities = {
  ...WINDOWS_PATHS.limits,
  ...WINDOWS_MODES,
  ignoresCase: true,
  owners: false,
  typedLinks: true,
  atomicPut: false,
};

/** The operations that may sleep while another program has the file open. */
export const RETRYING_OPERATIONS: readonly Operation[] = ['rename', 'unlink', 'rmdir'];

/** Wraps operations that have Windows semantics so that they have POSIX semantics. */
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

    // Node converts slashes to backslashes when it creates a symlink.
    *readlink(path) {
      return (yield* io.readlink!(path)).replaceAll('\\', '/');
    },

    // Skip directories. There the read-only attribute blocks no write, and Explorer reads it as
    // "customized folder".
    *chmod(path, mode) {
      if ((yield* io.stat(path)).type !== 'directory') yield* io.chmod!(path, mode);
    },

    // Node's `lchown` would report success without doing anything.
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
      // Fails if the path does not exist.
      yield* io.stat(path);
      return CAPABILITIES;
    },
  };
  return withPosixErrorCodes(io, corrected);
}

/**
 * Normalizes a stat's mode. Node reports 0o666 for a directory, and a POSIX copy with that mode
 * could not be entered.
 */
function* withWindowsMode(statTask: Task<Stat>): Task<Stat> {
  const stat = yield* statTask;
  return statWith(stat, { mode: windowsMode(stat.type, stat.mode) });
}

/** `mkdir`, but with `EEXIST` instead of `EPERM` for an existing path such as `C:/`. */
function* createDirectory(io: TaskFs, path: string): Task {
  const outcome = yield* attempt(io.mkdir(path));
  if (!failed(outcome)) return;
  if (outcome.code === 'EPERM' && !failed(yield* attempt(io.lstat(path)))) throwErrno('EEXIST');
  throw outcome;
}

/** Throws what POSIX would for opening a directory to write, which Windows allows. */
function* throwIfDirectory(io: TaskFs, path: string, isExclusive = false): Task {
  const stat = yield* attempt(io.stat(path));
  if (!failed(stat) && stat.type === 'directory') throwErrno(isExclusive ? 'EEXIST' : 'EISDIR');
}

/** Flushes through a write handle, as Windows requires. Briefly clears a read-only attribute. */
function* flush(io: TaskFs, path: string): Task {
  function* openAndFlush(): Task {
    yield* withHandle(yield* io.openFile!(path, { write: true }), (file) => file.flush());
  }

  const { type, mode } = yield* io.stat(path);
  if (type === 'directory') {
    // Best effort: not every volume or user can flush a directory. Only lost data is an error.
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
 * Prefers the native `realpath`, which returns each component in its on-disk case. That needs a
 * volume name, which some RAM disks and network drives lack. For those, `fallback` resolves the
 * path component by component.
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
