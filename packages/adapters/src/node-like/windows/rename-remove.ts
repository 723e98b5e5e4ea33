// `rename`, `unlink` and `rmdir` with POSIX semantics on Windows. They check entry types
// themselves, handle the read-only attribute, and retry while another program has the file open.
import {
  attempt,
  baseName,
  callAndAwait,
  failed,
  FileSystemError,
  foldCase,
  ignoreEnoent,
  isReadOnly,
  isWithin,
  joinPath,
  parentPath,
  throwErrno,
  WINDOWS_PATHS,
  type Stat,
  type Task,
  type TaskFs,
} from '@treeport/fs';

/** Renames an entry. As on POSIX, it may replace a read-only file or an empty directory. */
export function* rename(io: TaskFs, from: string, to: string): Task {
  const moved = yield* io.lstat(from);
  const replaced = yield* ignoreEnoent(io.lstat(to));
  const isDirectory = moved.type === 'directory';
  if (!replaced && !isDirectory) return yield* retryWhileInUse(() => io.rename(from, to));

  const [source, target] = [yield* canonicalPath(io, from), yield* canonicalPath(io, to)];
  // Both paths name one entry, as in a rename that changes only the case.
  if (source === target) return yield* retryWhileInUse(() => io.rename(from, to));
  if (isWithin(source, target)) throwErrno('EINVAL');
  // POSIX does nothing when both paths are hard links to one file.
  if (replaced?.id !== undefined && replaced.id === moved.id) return;
  if (isWithin(target, source)) throwErrno('ENOTEMPTY');
  // Windows would let a directory replace a file.
  if (replaced && isDirectory !== (replaced.type === 'directory'))
    throwErrno(isDirectory ? 'ENOTDIR' : 'EISDIR');

  if (replaced && isDirectory) return yield* replaceDirectory(io, from, to);
  const replace = () => retryWhileInUse(() => io.rename(from, to));
  yield* replaced ? withReadOnlyCleared(io, to, replaced, replace) : replace();
}

/** Removes a file or a symlink. Fails with `EISDIR` for a directory. */
export function* unlink(io: TaskFs, path: string): Task {
  const outcome = yield* attempt(io.unlink(path));
  if (!failed(outcome)) return;
  if (!mayBeInUse(outcome)) throw outcome;
  if ((yield* io.lstat(path)).type === 'directory') throwErrno('EISDIR');
  yield* retryWhileInUse(() => io.unlink(path));
}

/** Removes an empty directory, even a read-only one. */
export function* rmdir(io: TaskFs, path: string): Task {
  // Windows would also remove a symlink to a directory.
  const stat = yield* io.lstat(path);
  if (stat.type !== 'directory') throwErrno('ENOTDIR');
  yield* withReadOnlyCleared(io, path, stat, () => retryWhileInUse(() => io.rmdir(path)));
}

/** Clears the read-only attribute for an action that removes the entry. Restores it on failure. */
function* withReadOnlyCleared(
  io: TaskFs,
  path: string,
  { type, mode }: Stat,
  action: () => Task,
): Task {
  if (type === 'symlink' || !isReadOnly(mode) || !io.chmod) return yield* action();
  yield* io.chmod(path, 0o666);
  try {
    yield* action();
  } catch (error) {
    yield* attempt(io.chmod(path, mode));
    throw error;
  }
}

/**
 * Windows cannot rename onto a directory, even an empty one. So remove that first, and recreate it
 * if the rename fails.
 */
function* replaceDirectory(io: TaskFs, from: string, to: string): Task {
  yield* rmdir(io, to);
  try {
    yield* retryWhileInUse(() => io.rename(from, to));
  } catch (error) {
    yield* attempt(io.mkdir(to));
    throw error;
  }
}

/** Resolves the parent and folds case, so that all paths to one entry compare equal. */
function* canonicalPath(io: TaskFs, originalPath: string): Task<string> {
  const path = WINDOWS_PATHS.normalize(originalPath);
  return foldCase(joinPath(yield* io.realpath(parentPath(path)), baseName(path)));
}

/** Virus scanners and indexers open new files briefly. These delays add up to 0.63 s. */
const RETRY_DELAYS_MS = [10, 20, 40, 80, 160, 320];

/** Whether this may be a sharing violation. A denied permission has the same codes. */
function mayBeInUse({ code }: FileSystemError): boolean {
  return code === 'EPERM' || code === 'EBUSY' || code === 'EACCES';
}

/** Runs `action`, and retries with exponential back-off while the file may be in use. */
function* retryWhileInUse(action: () => Task): Task {
  for (let retries = 0; ; retries++) {
    const outcome = yield* attempt(action());
    if (!failed(outcome)) return;
    if (!mayBeInUse(outcome)) throw outcome;
    const delayMs = RETRY_DELAYS_MS[retries];
    if (delayMs === undefined) {
      const reason = 'it is open in another program, or you lack permission to change it';
      throw new FileSystemError(outcome.code, outcome.operation, outcome.path, { reason });
    }
    yield* sleep(delayMs);
  }
}

/** Blocks the thread in sync mode, and waits on a timer in async mode. */
function sleep(ms: number): Task<unknown> {
  return callAndAwait<unknown>((mode) =>
    mode === 'sync'
      ? Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms)
      : new Promise((resolve) => setTimeout(resolve, ms)),
  );
}
