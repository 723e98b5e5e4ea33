// The calls by which just-bash changes files. Its own file systems make missing parents, so these do.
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

function* creatingParents(io: PolyfilledFs, path: string, start: () => Task): Task {
  const outcome = yield* attempt(start());
  if (!failed(outcome)) return;
  if (outcome.code !== 'ENOENT') throw outcome;
  yield* io.mkdir(parentPath(path), { recursive: true });
  yield* start();
}

export function* write(tree: ShellTree, path: string, bytes: Uint8Array): Task {
  if (tree.isDevice(path)) return;
  const io = yield* tree.fsFor(path);
  yield* creatingParents(io, path, () => io.writeFile(path, bytes));
}

export function* append(tree: ShellTree, path: string, bytes: Uint8Array): Task {
  if (tree.isDevice(path)) return;
  const io = yield* tree.fsFor(path);
  yield* creatingParents(io, path, function* () {
    const file = yield* io.openFile(path, { append: true, create: true });
    yield* withHandle(file, () => file.append(bytes));
  });
}

export function* remove(tree: ShellTree, path: string, recursive: boolean): Task {
  if (tree.isDevice(path)) throwErrno('EPERM');
  const io = yield* tree.fsFor(path);
  if ((yield* io.lstat(path)).type !== 'directory') yield* io.unlink(path);
  else yield* recursive ? removeDirectory(io, path) : io.rmdir(path);
}

/** As `cp` does, it follows a link unless it copies a tree. */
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

export function* move(tree: ShellTree, from: string, to: string): Task {
  if (tree.isDevice(from) || tree.isDevice(to)) throwErrno('EPERM');
  const [source, io] = [yield* tree.fsFor(from), yield* tree.fsFor(to)];
  yield* source.lstat(from);
  if (source === io) {
    const outcome = yield* attempt(creatingParents(io, to, () => io.rename(from, to)));
    if (!failed(outcome)) return;
    if (outcome.code !== 'EXDEV') throw outcome;
  }
  // A rename at the end refuses what a rename would, and writes through no link.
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

/** A directory that cannot go, as with something hidden in it, must not be left half emptied. */
function* restoreMissing(tree: ShellTree, copied: string, original: string): Task {
  const existing = yield* tree.read(original, (io) => ignoreEnoent(io.lstat(original)));
  if (!existing) return yield* copy(tree, copied, original, true);
  for (const { name } of existing.type === 'directory' ? yield* tree.list(copied) : []) {
    yield* restoreMissing(tree, joinPath(copied, name), joinPath(original, name));
  }
}
