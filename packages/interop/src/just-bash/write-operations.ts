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
import { locate } from '../polyfill/paths.ts';
import { ifSupported, removeDirectory, type Storage } from '../polyfill/polyfilled-fs.ts';
import type { ShellTree } from './shell-tree.ts';

function* withParents(io: Storage, path: string, start: () => Task): Task {
  const outcome = yield* attempt(start());
  if (!failed(outcome)) return;
  if (outcome.code !== 'ENOENT') throw outcome;
  yield* io.mkdir(parentPath(path), { recursive: true });
  yield* start();
}

export function* write(tree: ShellTree, path: string, bytes: Uint8Array): Task {
  if (tree.isDevice(path)) return;
  const io = yield* tree.toChange(path);
  yield* withParents(io, path, () => io.writeFile(path, bytes));
}

export function* append(tree: ShellTree, path: string, bytes: Uint8Array): Task {
  if (tree.isDevice(path)) return;
  const io = yield* tree.toChange(path);
  yield* withParents(io, path, function* () {
    const file = yield* io.openFile(path, { append: true, create: true });
    yield* withHandle(file, () => file.append(bytes));
  });
}

export function* remove(tree: ShellTree, path: string, recursive: boolean): Task {
  if (tree.isDevice(path)) throwErrno('EPERM');
  const io = yield* tree.toChange(path);
  if ((yield* io.lstat(path)).type !== 'directory') yield* io.unlink(path);
  else yield* recursive ? removeDirectory(io, path) : io.rmdir(path);
}

/** As `cp` does, it follows a link unless it copies a tree. */
export function* copy(tree: ShellTree, from: string, to: string, recursive: boolean): Task {
  const { type, mode } = yield* tree.read(from, (io) =>
    recursive ? io.lstat(from) : io.stat(from),
  );
  if (type === 'directory' && !recursive) throwErrno('EISDIR');
  const io = yield* tree.toChange(to);
  if (type === 'symlink') {
    const target = yield* tree.read(from, (source) => source.readlink(from));
    if ((yield* ignoreEnoent(io.lstat(to))) !== undefined) yield* remove(tree, to, false);
    return yield* withParents(io, to, () => io.symlink(target, to));
  }
  if (type !== 'directory') {
    const isBeside = io === (yield* tree.toChange(from)) && !tree.isDevice(to);
    if (isBeside && !failed(yield* attempt(io.stat(from)))) {
      return yield* withParents(io, to, () => io.copyFile(from, to));
    }
    return yield* write(tree, to, yield* tree.read(from, (source) => source.readFile(from)));
  }

  const real = yield* tree.read(from, (source) => source.realpath(from));
  yield* io.mkdir(parentPath(to), { recursive: true });
  const existing = yield* ignoreEnoent(io.realpath(to));
  if (isWithin(real, existing ?? (yield* locate(io, to)))) {
    throwErrno('EINVAL', 'cannot copy a directory into itself');
  }
  yield* io.mkdir(to, { recursive: true });
  for (const { name } of yield* tree.list(from)) {
    yield* copy(tree, joinPath(from, name), joinPath(to, name), true);
  }
  if (existing === undefined) yield* ifSupported(io.chmod(to, mode));
}

export function* move(tree: ShellTree, from: string, to: string): Task {
  if (tree.isDevice(from) || tree.isDevice(to)) throwErrno('EPERM');
  const [source, io] = [yield* tree.toChange(from), yield* tree.toChange(to)];
  yield* source.lstat(from);
  if (source === io) {
    const outcome = yield* attempt(withParents(io, to, () => io.rename(from, to)));
    if (!failed(outcome)) return;
    if (outcome.code !== 'EXDEV') throw outcome;
  }
  // A rename at the end refuses what a rename would, and writes through no link.
  const temporary = tempPathIn(parentPath(to));
  try {
    yield* copy(tree, from, temporary, true);
    yield* io.rename(temporary, to);
  } catch (error) {
    yield* attempt(remove(tree, temporary, true));
    throw error;
  }
  const removal = yield* attempt(remove(tree, from, true));
  if (!failed(removal)) return;
  yield* putBack(tree, to, from);
  throw removal;
}

/** A directory that cannot go, as with something hidden in it, must not be left half emptied. */
function* putBack(tree: ShellTree, copied: string, original: string): Task {
  const found = yield* tree.read(original, (io) => ignoreEnoent(io.lstat(original)));
  if (!found) return yield* copy(tree, copied, original, true);
  for (const { name } of found.type === 'directory' ? yield* tree.list(copied) : []) {
    yield* putBack(tree, joinPath(copied, name), joinPath(original, name));
  }
}
