// Renaming and removing as POSIX does, where Windows does otherwise.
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

export function* rename(io: TaskFs, from: string, to: string): Task {
  const moved = yield* io.lstat(from);
  const replaced = yield* ignoreEnoent(io.lstat(to));
  const isDirectory = moved.type === 'directory';
  if (!replaced && !isDirectory) return yield* retryWhileInUse(() => io.rename(from, to));

  const [source, target] = [yield* canonicalPath(io, from), yield* canonicalPath(io, to)];
  // Only the spelling changes.
  if (source === target) return yield* retryWhileInUse(() => io.rename(from, to));
  if (isWithin(source, target)) throwErrno('EINVAL');
  if (replaced?.id !== undefined && replaced.id === moved.id) return;
  if (isWithin(target, source)) throwErrno('ENOTEMPTY');
  // Windows would let a directory take the place of a file.
  if (replaced && isDirectory !== (replaced.type === 'directory'))
    throwErrno(isDirectory ? 'ENOTDIR' : 'EISDIR');

  if (replaced && isDirectory) return yield* replaceDirectory(io, from, to);
  const replace = () => retryWhileInUse(() => io.rename(from, to));
  yield* replaced ? withReadOnlyCleared(io, to, replaced, replace) : replace();
}

export function* unlink(io: TaskFs, path: string): Task {
  const outcome = yield* attempt(io.unlink(path));
  if (!failed(outcome)) return;
  if (!mayBeInUse(outcome)) throw outcome;
  if ((yield* io.lstat(path)).type === 'directory') throwErrno('EISDIR');
  yield* retryWhileInUse(() => io.unlink(path));
}

export function* rmdir(io: TaskFs, path: string): Task {
  // Windows would remove a link to a directory.
  const stat = yield* io.lstat(path);
  if (stat.type !== 'directory') throwErrno('ENOTDIR');
  yield* withReadOnlyCleared(io, path, stat, () => retryWhileInUse(() => io.rmdir(path)));
}

/** Takes the read-only attribute away for an act that ends the entry, and gives it back if that fails. */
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

/** Windows renames nothing over a directory, even an empty one. */
function* replaceDirectory(io: TaskFs, from: string, to: string): Task {
  yield* rmdir(io, to);
  try {
    yield* retryWhileInUse(() => io.rename(from, to));
  } catch (error) {
    yield* attempt(io.mkdir(to));
    throw error;
  }
}

/** The same for every spelling of a name. */
function* canonicalPath(io: TaskFs, originalPath: string): Task<string> {
  const path = WINDOWS_PATHS.normalize(originalPath);
  return foldCase(joinPath(yield* io.realpath(parentPath(path)), baseName(path)));
}

/** A virus scanner or an indexer holds a new file for a moment. In all, 0.63 s. */
const RETRY_DELAYS_MS = [10, 20, 40, 80, 160, 320];

/** Windows gives the same codes for a lack of rights, so the reason names both. */
function mayBeInUse({ code }: FileSystemError): boolean {
  return code === 'EPERM' || code === 'EBUSY' || code === 'EACCES';
}

/** Tries again for a short while what Windows refuses for as long as a program has the file open. */
function* retryWhileInUse(action: () => Task): Task {
  for (let retries = 0; ; retries++) {
    const outcome = yield* attempt(action());
    if (!failed(outcome)) return;
    if (!mayBeInUse(outcome)) throw outcome;
    const delayMs = RETRY_DELAYS_MS[retries];
    if (delayMs === undefined) {
      const reason = 'it is open in another program, or you lack the right to change it';
      throw new FileSystemError(outcome.code, outcome.operation, outcome.path, { reason });
    }
    yield* sleep(delayMs);
  }
}

function sleep(ms: number): Task<unknown> {
  return callAndAwait<unknown>((mode) =>
    mode === 'sync'
      ? Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms)
      : new Promise((resolve) => setTimeout(resolve, ms)),
  );
}
