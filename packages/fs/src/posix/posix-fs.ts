// Linux's file-system semantics, written once for every virtual adapter, like the kernel's VFS.
//
// Memory, the overlay, the sandbox and the object stores each implement a small `InodeStore`. The
// operations here resolve paths (`resolve.ts`) and make Linux's checks in Linux's order, so all of
// them fail with the same errno as the disk. The order of the checks is observable, and property
// tests compare it with the real kernel.
import { compareText, isWithin, parentPath } from '../path/paths.ts';
import { throwErrno } from '../port/errors.ts';
import { toBytes } from '../port/filename-encoding.ts';
import { OPERATIONS, supports } from '../port/operations.ts';
import type { FileSystem, Operation, Stat } from '../port/port.ts';
import type { TaskFs } from '../task/task-fs.ts';
import { attempt, failed, type Task } from '../task/task.ts';
import type { InodeStore, Permission, ResolvedPath } from './inode-store.ts';
import {
  guardFile,
  guardHandle,
  OPEN_FLAGS,
  toOpenFlags,
  toSequentialHandle,
  type OpenFlags,
} from './open-file.ts';
import {
  checkName,
  checkPath,
  isEntryName,
  nodeAt,
  resolve,
  throwMissing,
  type Follow,
} from './resolve.ts';

/** Implements the port's operations on an inode store. */
export function posixTaskFs<Node>(store: InodeStore<Node>): TaskFs {
  const isDirectory = (node: Node) => store.typeOf(node) === 'directory';

  function* find(path: string, follow: Follow = 'always'): Task<Node> {
    return nodeAt(store, yield* resolve(store, path, follow));
  }

  function* findPermitted(
    path: string,
    permission: Permission,
    follow: Follow = 'always',
  ): Task<Node> {
    const resolved = yield* resolve(store, path, follow);
    const node = nodeAt(store, resolved);
    yield* store.checkAccess(node, permission);
    if (permission === 'own' && resolved.links) yield* recordWrite(store, resolved);
    return node;
  }

  function* stat(path: string) {
    return yield* store.stat(nodeAt(store, yield* resolve(store, path, 'always', 'stat')));
  }

  function* mkdirRecursive(path: string, make: (path: string) => Task): Task {
    yield* makeWithParents(store.normalize ? yield* store.normalize(path) : path, make, stat);
  }

  function* mkdir(path: string, mode: number): Task {
    const resolved = yield* resolve(store, path, 'never');
    assertAbsent(resolved);
    yield* store.checkAccess(resolved.directory, 'write');
    if (resolved.links) yield* recordWrite(store, resolved);
    yield* store.makeDirectory(resolved, mode);
  }

  return {
    stat,

    *lstat(path) {
      return yield* store.stat(nodeAt(store, yield* resolve(store, path, 'with-slash', 'stat')));
    },

    *realpath(path) {
      const node = yield* find(path);
      return store.realPathOf ? yield* store.realPathOf(node) : store.pathOf(node);
    },

    *readdir(path) {
      const node = yield* find(path);
      if (!isDirectory(node)) throwErrno('ENOTDIR');
      yield* store.checkAccess(node, 'read', true);
      return (yield* store.list(node)).sort((a, b) => compareText(a.name, b.name));
    },

    *readlink(path) {
      const node = yield* find(path, 'with-slash');
      if (store.typeOf(node) !== 'symlink') throwErrno('EINVAL');
      return yield* store.readlink(node);
    },

    *readFile(path) {
      const node = nodeAt(store, yield* resolve(store, path, 'always', 'read'));
      yield* store.checkAccess(node, 'read', !isDirectory(node));
      if (isDirectory(node)) throwErrno('EISDIR');
      return yield* store.read(node);
    },

    *writeFile(path, data, options) {
      const exclusive = options?.exclusive ?? false;
      const resolved = yield* resolveForWrite(store, path, exclusive);
      yield* store.write(resolved, toBytes(data), (options?.mode ?? 0o666) & 0o7777, exclusive);
    },

    *open(path, flags) {
      const openFlags = OPEN_FLAGS[flags];
      const resolved = yield* resolveForOpen(store, path, openFlags);
      if (resolved.node && isDirectory(resolved.node))
        return guardHandle({ read: () => throwErrno('EISDIR') });
      const file = store.openSequential?.(resolved, openFlags) ?? store.open(resolved, openFlags);
      return toSequentialHandle(yield* file, openFlags);
    },

    *openFile(path, options) {
      const openFlags = toOpenFlags(options);
      const resolved = yield* resolveForOpen(store, path, openFlags);
      const file = yield* store.open(resolved, openFlags);
      if (resolved.node && isDirectory(resolved.node)) file.read = () => throwErrno('EISDIR');
      return guardFile(file, openFlags);
    },

    *copyFile(from, to) {
      const file = nodeAt(store, yield* resolve(store, from, 'always', 'read'));
      if (isDirectory(file)) throwErrno('EISDIR');
      yield* store.checkAccess(file, 'read');
      const resolved = yield* resolveForWrite(store, to, false);
      if (resolved.node && store.isSameFile(resolved.node, file)) return;
      yield* store.copy(file, resolved);
    },

    mkdir(path, options) {
      const make = (each: string) => mkdir(each, options?.mode ?? 0o777);
      return options?.recursive ? mkdirRecursive(path, make) : make(path);
    },

    *symlink(target, path) {
      checkPath(target);
      const resolved = yield* resolve(store, path, 'never');
      assertAbsent(resolved);
      if (resolved.slash) throwErrno('ENOENT');
      yield* store.checkAccess(resolved.directory, 'write');
      if (resolved.links) yield* recordWrite(store, resolved);
      yield* store.makeSymlink(resolved, target);
    },

    *link(existing, path) {
      const from = yield* resolve(store, existing, 'with-slash');
      const node = nodeAt(store, from);
      const resolved = yield* resolve(store, path, 'never');
      assertAbsent(resolved);
      if (resolved.slash) throwErrno('ENOENT');
      // A directory may be a mount point, and is then on the mounted device, not on its parent's.
      const home = isDirectory(node) ? node : from.directory;
      if (store.assertSameDevice) yield* store.assertSameDevice(home, resolved.directory);
      yield* store.checkAccess(resolved.directory, 'write');
      if (isDirectory(node)) throwErrno('EPERM');
      if (resolved.links) yield* recordWrite(store, resolved);
      yield* store.makeHardLink(node, resolved);
    },

    *rename(fromPath, toPath) {
      const from = yield* resolve(store, fromPath, 'never');
      const to = yield* resolve(store, toPath, 'never');
      if (store.assertSameDevice) yield* store.assertSameDevice(from.directory, to.directory);
      if (!isEntryName(from.name) || !isEntryName(to.name)) throwErrno('EBUSY');
      const node = from.node ?? throwMissing(from.name);
      if (!to.node) checkName(to.name);
      const movesDirectory = isDirectory(node);
      if (!movesDirectory && (from.slash || to.slash)) throwErrno('ENOTDIR');
      if (movesDirectory && isWithin(store.pathOf(node), store.pathOf(to.directory))) {
        throwErrno('EINVAL');
      }
      if (to.node) {
        if (isWithin(store.pathOf(to.node), store.pathOf(from.directory))) throwErrno('ENOTEMPTY');
        if (store.isSameFile(to.node, node)) {
          if (store.renameCase && from.name !== to.name) yield* store.renameCase(node, to);
          return;
        }
      }
      yield* store.checkAccess(from.directory, 'write');
      if (to.directory !== from.directory) yield* store.checkAccess(to.directory, 'write');
      if (to.node && isDirectory(to.node) !== movesDirectory) {
        throwErrno(movesDirectory ? 'ENOTDIR' : 'EISDIR');
      }
      // A directory that changes its parent has its `..` rewritten.
      if (movesDirectory && store.pathOf(from.directory) !== store.pathOf(to.directory)) {
        yield* store.checkAccess(node, 'write');
      }
      for (const resolved of [from, to]) if (resolved.links) yield* recordWrite(store, resolved);
      yield* store.move(node, to);
    },

    *unlink(path) {
      const resolved = yield* resolve(store, path, 'never');
      if (!isEntryName(resolved.name)) throwErrno('EISDIR');
      const node = nodeAt(store, resolved);
      if (!resolved.slash) yield* store.checkAccess(resolved.directory, 'write');
      if (isDirectory(node)) throwErrno('EISDIR');
      if (resolved.links) yield* recordWrite(store, resolved);
      yield* store.remove(node);
    },

    *rmdir(path) {
      const resolved = yield* resolve(store, path, 'never');
      const { directory, name, node } = resolved;
      if (!isEntryName(name))
        throwErrno(name === '' ? 'EBUSY' : name === '.' ? 'EINVAL' : 'ENOTEMPTY');
      if (!node) throwMissing(name);
      yield* store.checkAccess(directory, 'write');
      if (!isDirectory(node)) throwErrno('ENOTDIR');
      if (resolved.links) yield* recordWrite(store, resolved);
      yield* store.remove(node);
    },

    *chmod(path, mode) {
      yield* store.setMode(yield* findPermitted(path, 'own'), mode & 0o7777);
    },

    *setMtime(path, mtimeMs) {
      yield* store.setMtime(yield* findPermitted(path, 'own'), mtimeMs);
    },

    *setTimes(path, times) {
      yield* store.setTimes(yield* findPermitted(path, 'own', 'with-slash'), { ...times });
    },

    *setOwner(path, owner) {
      yield* store.setOwner(yield* findPermitted(path, 'own', 'with-slash'), { ...owner });
    },

    *capabilities(path) {
      return yield* store.capabilities(yield* find(path));
    },

    *flush(path) {
      yield* store.flush(yield* findPermitted(path, 'read'));
    },

    *access(path, intent) {
      yield* findPermitted(path, intent);
    },
  };
}

/** Resolves the path of a file that is about to be created or overwritten, with `open`'s checks. */
export function resolveForWrite<Node>(store: InodeStore<Node>, path: string, exclusive: boolean) {
  return resolveForOpen(store, path, OPEN_FLAGS[exclusive ? 'wx' : 'w']);
}

/** Resolves a path and makes the checks of open(2). */
function* resolveForOpen<Node>(
  store: InodeStore<Node>,
  path: string,
  openFlags: OpenFlags,
): Task<ResolvedPath<Node>> {
  const { read, write, create, exclusive } = openFlags;
  const follow = exclusive ? 'never' : create ? 'without-slash' : 'always';
  const isRead = read && !create && !openFlags.truncate;
  const resolved = yield* resolve(store, path, follow, isRead ? 'read' : undefined);
  if (create && resolved.slash && isEntryName(resolved.name)) throwErrno('EISDIR');
  if (exclusive || (create && !resolved.node)) {
    assertAbsent(resolved);
    yield* store.checkAccess(resolved.directory, 'write');
    if (resolved.links) yield* recordWrite(store, resolved);
    return resolved;
  }
  const node = nodeAt(store, resolved);
  if ((write || create) && store.typeOf(node) === 'directory') throwErrno('EISDIR');
  if (write) yield* store.checkAccess(node, 'write');
  if (read) yield* store.checkAccess(node, 'read');
  if (write && resolved.links) yield* recordWrite(store, resolved);
  return resolved;
}

function* recordWrite<Node>(store: InodeStore<Node>, resolved: ResolvedPath<Node>): Task {
  if (store.recordWrite) yield* store.recordWrite(resolved);
}

/** Removes the operations that `base` lacks, except those in `own`, which do not depend on it. */
export function limitToBase(base: FileSystem, io: TaskFs, own: readonly Operation[] = []): TaskFs {
  const lacking = OPERATIONS.filter((name) => !supports(base, name) && !own.includes(name));
  return { ...io, ...Object.fromEntries(lacking.map((name) => [name, undefined])) };
}

function assertAbsent(resolved: ResolvedPath<unknown>): void {
  if (resolved.node) throwErrno('EEXIST');
  checkName(resolved.name);
}

/**
 * `mkdir -p` on top of a non-recursive `mkdir`, so that every adapter fails with the same errors.
 */
export function* makeWithParents(
  path: string,
  mkdir: (path: string) => Task,
  stat: (path: string) => Task<Stat>,
): Task {
  const wanted = [path];
  let parentExists = false;
  for (let next = wanted.pop(); next !== undefined; next = wanted.pop()) {
    const outcome = yield* attempt(mkdir(next));
    if (failed(outcome)) {
      if (outcome.code === 'ENOENT' && !parentExists && parentPath(next) !== next) {
        wanted.push(next, parentPath(next));
        continue;
      }
      if (outcome.code !== 'EEXIST' && outcome.code !== 'EISDIR') throw outcome;
      const { type } = yield* stat(next);
      if (type !== 'directory') throwErrno(wanted.length > 0 ? 'ENOTDIR' : 'EEXIST');
    }
    parentExists = true;
  }
}
