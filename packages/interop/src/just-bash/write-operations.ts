// The just-bash operations that change files: write, append, remove, copy and move. They create
// missing parent directories, as just-bash's own file systems do.
import {
  attempt,
  failed,
  ignoreEnoent,
  isWithin,
  joinPath,
  parentPath,
  tempPathIn,
  throwErrno,
  withHandle,
  type Task,
} from '@treeport/fs';
import { realPathNoFollow } from '../polyfill/paths.ts';
import { ignoreEnosys, removeDirectory, type PolyfilledFs } from '../polyfill/polyfilled-fs.ts';
import type { ShellTree } from './shell-tree.ts';

/** Runs `start`. On `ENOENT`, creates the parent directories of `path` and retries once. */
function* creatingParents(io: PolyfilledFs, path: string, start: () => Task): Task {
  const outcome = yield* attempt(start());
  if (!failed(outcome)) return;
  if (outcome.code !== 'ENOENT') throw outcome;
  yield* io.mkdir(parentPath(path), { recursive: true });
  yield* start();
}

/** Creates or replaces a file. Writes to a device are discarded. */
export function* write(tree: ShellTree, path: string, bytes: Uint8Array): Task {
  if (tree.isDevice(path)) return;
  const io = yield* tree.fsFor(path);
  yield* creatingParents(io, path, () => io.writeFile(path, bytes));
}

/** Appends to a file, creating it if needed. Writes to a device are discarded. */
export function* append(tree: ShellTree, path: string, bytes: Uint8Array): Task {
  if (tree.isDevice(path)) return;
  const io = yield* tree.fsFor(path);
  yield* creatingParents(io, path, function* () {
    const file = yield* io.openFile(path, { append: true, create: true });
    yield* withHandle(file, () => file.append(bytes));
  });
}

/** Removes an entry. Without `recursive`, a directory must be empty. */
export function* remove(tree: ShellTree, path: string, recursive: boolean): Task {
  if (tree.isDevice(path)) throwErrno('EPERM');
  const io = yield* tree.fsFor(path);
  if ((yield* io.lstat(path)).type !== 'directory') yield* io.unlink(path);
  else yield* recursive ? removeDirectory(io, path) : io.rmdir(path);
}

/**
 * Copies an entry. As in `cp`, a symlink is followed without `recursive`, and copied as a symlink
 * with it.
 */
export function* copy(tree: ShellTree, from: string, to: string, recursive: boolean): Task {
  const { type, mode } = yield* tree.read(from, (io) =>
    recursive ? io.lstat(from) : io.stat(from),
  );
  if (type === 'directory' && !recursive) throwErrno('EISDIR');
  const io = yield* tree.fsFor(to);
  if (type === 'symlink') {
    const target = yield* tree.read(from, (source) => source.readlink(from));
    if ((yield* ignoreEnoent(io.lstat(to))) !== undefined) yield* remove(tree, to, false);
    return yield* creatingParents(io, to, () => io.symlink(target, to));
  }
  if (type !== 'directory') {
    // `copyFile` works only within one file system. The stat fails if the source is a built-in.
    const isSameFs = io === (yield* tree.fsFor(from)) && !tree.isDevice(to);
    if (isSameFs && !failed(yield* attempt(io.stat(from)))) {
      return yield* creatingParents(io, to, () => io.copyFile(from, to));
    }
    return yield* write(tree, to, yield* tree.read(from, (source) => source.readFile(from)));
  }

  const realSource = yield* tree.read(from, (source) => source.realpath(from));
  yield* io.mkdir(parentPath(to), { recursive: true });
  const existing = yield* ignoreEnoent(io.realpath(to));
  if (isWithin(realSource, existing ?? (yield* realPathNoFollow(io, to)))) {
    throwErrno('EINVAL', 'cannot copy a directory into itself');
  }
  yield* io.mkdir(to, { recursive: true });
  for (const { name } of yield* tree.list(from)) {
    yield* copy(tree, joinPath(from, name), joinPath(to, name), true);
  }
  if (existing === undefined) yield* ignoreEnosys(io.chmod(to, mode));
}

/** Renames an entry. Across file systems or on `EXDEV`, copies it and removes the source. */
export function* move(tree: ShellTree, from: string, to: string): Task {
  if (tree.isDevice(from) || tree.isDevice(to)) throwErrno('EPERM');
  const [source, io] = [yield* tree.fsFor(from), yield* tree.fsFor(to)];
  yield* source.lstat(from);
  if (source === io) {
    const outcome = yield* attempt(creatingParents(io, to, () => io.rename(from, to)));
    if (!failed(outcome)) return;
    if (outcome.code !== 'EXDEV') throw outcome;
  }
  // Copy to a temp name, then rename. This fails where a rename would (onto a non-empty directory,
  // say), and replaces a symlink at `to` instead of writing through it.
  const tempPath = tempPathIn(parentPath(to));
  try {
    yield* copy(tree, from, tempPath, true);
    yield* io.rename(tempPath, to);
  } catch (error) {
    yield* attempt(remove(tree, tempPath, true));
    throw error;
  }
  const removal = yield* attempt(remove(tree, from, true));
  if (!failed(removal)) return;
  yield* restoreMissing(tree, to, from);
  throw removal;
}

/**
 * Copies back whatever a failed removal deleted from `original`. A directory that cannot be
 * removed, for example because a sandbox hides one of its files, must not be left half empty.
 */
function* restoreMissing(tree: ShellTree, copied: string, original: string): Task {
  const existing = yield* tree.read(original, (io) => ignoreEnoent(io.lstat(original)));
  if (!existing) return yield* copy(tree, copied, original, true);
  for (const { name } of existing.type === 'directory' ? yield* tree.list(copied) : []) {
    yield* restoreMissing(tree, joinPath(copied, name), joinPath(original, name));
  }
}
