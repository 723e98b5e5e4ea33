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
  const found = yield* ignoreEnoent(io.lstat(to));
  const isDirectory = moved.type === 'directory';
  if (!found && !isDirectory) return yield* patiently(() => io.rename(from, to));

  const [source, target] = [yield* placeOf(io, from), yield* placeOf(io, to)];
  // Only the spelling changes.
  if (source === target) return yield* patiently(() => io.rename(from, to));
  if (isWithin(source, target)) throwErrno('EINVAL');
  if (found?.id !== undefined && found.id === moved.id) return;
  if (isWithin(target, source)) throwErrno('ENOTEMPTY');
  // Windows would let a directory take the place of a file.
  if (found && isDirectory !== (found.type === 'directory'))
    throwErrno(isDirectory ? 'ENOTDIR' : 'EISDIR');

  if (found && isDirectory) return yield* replaceDirectory(io, from, to);
  const replace = () => patiently(() => io.rename(from, to));
  yield* found ? despiteReadOnly(io, to, found, replace) : replace();
}

export function* unlink(io: TaskFs, path: string): Task {
  const outcome = yield* attempt(io.unlink(path));
  if (!failed(outcome)) return;
  if (!mayBeInUse(outcome)) throw outcome;
  if ((yield* io.lstat(path)).type === 'directory') throwErrno('EISDIR');
  yield* patiently(() => io.unlink(path));
}

export function* rmdir(io: TaskFs, path: string): Task {
  // Windows would remove a link to a directory.
  const stat = yield* io.lstat(path);
  if (stat.type !== 'directory') throwErrno('ENOTDIR');
  yield* despiteReadOnly(io, path, stat, () => patiently(() => io.rmdir(path)));
}

/** Takes the read-only attribute away for an act that ends the entry, and gives it back if that fails. */
function* despiteReadOnly(io: TaskFs, path: string, { type, mode }: Stat, act: () => Task): Task {
  if (type === 'symlink' || !isReadOnly(mode) || !io.chmod) return yield* act();
  yield* io.chmod(path, 0o666);
  try {
    yield* act();
  } catch (error) {
    yield* attempt(io.chmod(path, mode));
    throw error;
  }
}

/** Windows renames nothing over a directory, even an empty one. */
function* replaceDirectory(io: TaskFs, from: string, to: string): Task {
  yield* rmdir(io, to);
  try {
    yield* patiently(() => io.rename(from, to));
  } catch (error) {
    yield* attempt(io.mkdir(to));
    throw error;
  }
}

/** The same for every spelling of a name. */
function* placeOf(io: TaskFs, given: string): Task<string> {
  const path = WINDOWS_PATHS.normalize(given);
  return foldCase(joinPath(yield* io.realpath(parentPath(path)), baseName(path)));
}

/** A virus scanner or an indexer holds a new file for a moment. In all, 0.63 s. */
const PAUSES_MS = [10, 20, 40, 80, 160, 320];

/** Windows gives the same codes for a lack of rights, so the reason names both. */
export function mayBeInUse({ code }: FileSystemError): boolean {
  return code === 'EPERM' || code === 'EBUSY' || code === 'EACCES';
}

/** Tries again for a short while what Windows refuses for as long as a program has the file open. */
export function* patiently(start: () => Task): Task {
  for (let tries = 0; ; tries++) {
    const outcome = yield* attempt(start());
    if (!failed(outcome)) return;
    if (!mayBeInUse(outcome)) throw outcome;
    const pauseMs = PAUSES_MS[tries];
    if (pauseMs === undefined) {
      const reason = 'it is open in another program, or you lack the right to change it';
      throw new FileSystemError(outcome.code, outcome.operation, outcome.path, { reason });
    }
    yield* pause(pauseMs);
  }
}

function pause(ms: number): Task<unknown> {
  return callAndAwait<unknown>((mode) =>
    mode === 'sync'
      ? Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms)
      : new Promise((resolve) => setTimeout(resolve, ms)),
  );
}
