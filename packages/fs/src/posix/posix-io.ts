import { compareText, isWithin } from '../path/paths.ts';
import { refuse } from '../port/errors.ts';
import { toBytes } from '../port/filename-encoding.ts';
import { offers, OPERATIONS } from '../port/operations.ts';
import type { FileSystem, Operation } from '../port/port.ts';
import type { Io } from '../task/task-fs.ts';
import type { Task } from '../task/task.ts';
import { makeWithParents } from './make-parents.ts';
import {
  guardFile,
  guardHandle,
  handleOver,
  OPENINGS,
  settleOpenOptions,
  type Opening,
} from './open-file.ts';
import {
  checkName,
  checkPath,
  isEntryName,
  nodeAt,
  refuseMissing,
  resolve,
  type Follow,
} from './resolve.ts';
import type { Place, Right, Store } from './store.ts';

/** The port's operations on a store. Each makes Linux's checks, in Linux's order. */
export function posixIo<Node>(store: Store<Node>): Io {
  const isDirectory = (node: Node) => store.typeOf(node) === 'directory';

  function* find(path: string, follow: Follow = 'always'): Task<Node> {
    return nodeAt(store, yield* resolve(store, path, follow));
  }

  function* findPermitted(path: string, right: Right, follow: Follow = 'always'): Task<Node> {
    const place = yield* resolve(store, path, follow);
    const node = nodeAt(store, place);
    yield* store.demand(node, right);
    if (right === 'own' && place.links) yield* noteChange(store, place);
    return node;
  }

  function* stat(path: string) {
    return yield* store.stat(nodeAt(store, yield* resolve(store, path, 'always', 'stat')));
  }

  function* makeAll(path: string, make: (path: string) => Task): Task {
    yield* makeWithParents(store.spell ? yield* store.spell(path) : path, make, stat);
  }

  function* mkdir(path: string, mode: number): Task {
    const place = yield* resolve(store, path, 'never');
    checkVacant(place);
    yield* store.demand(place.directory, 'write');
    if (place.links) yield* noteChange(store, place);
    yield* store.makeDirectory(place, mode);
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
      if (!isDirectory(node)) refuse('ENOTDIR');
      yield* store.demand(node, 'read', true);
      return (yield* store.list(node)).sort((a, b) => compareText(a.name, b.name));
    },

    *readlink(path) {
      const node = yield* find(path, 'with-slash');
      if (store.typeOf(node) !== 'symlink') refuse('EINVAL');
      return yield* store.target(node);
    },

    *readFile(path) {
      const node = nodeAt(store, yield* resolve(store, path, 'always', 'read'));
      yield* store.demand(node, 'read', !isDirectory(node));
      if (isDirectory(node)) refuse('EISDIR');
      return yield* store.read(node);
    },

    *writeFile(path, data, options) {
      const exclusive = options?.exclusive ?? false;
      const place = yield* placeToWrite(store, path, exclusive);
      yield* store.write(place, toBytes(data), (options?.mode ?? 0o666) & 0o7777, exclusive);
    },

    *open(path, flags) {
      const opening = OPENINGS[flags];
      const place = yield* placeToOpen(store, path, opening);
      if (place.node && isDirectory(place.node))
        return guardHandle({ read: () => refuse('EISDIR') });
      const file = store.openInOrder?.(place, opening) ?? store.open(place, opening);
      return handleOver(yield* file, opening);
    },

    *openFile(path, options) {
      const opening = settleOpenOptions(options);
      const place = yield* placeToOpen(store, path, opening);
      const file = yield* store.open(place, opening);
      if (place.node && isDirectory(place.node)) file.read = () => refuse('EISDIR');
      return guardFile(file, opening);
    },

    *copyFile(from, to) {
      const file = nodeAt(store, yield* resolve(store, from, 'always', 'read'));
      if (isDirectory(file)) refuse('EISDIR');
      yield* store.demand(file, 'read');
      const place = yield* placeToWrite(store, to, false);
      if (place.node && store.isSameFile(place.node, file)) return;
      yield* store.copy(file, place);
    },

    mkdir(path, options) {
      const make = (each: string) => mkdir(each, options?.mode ?? 0o777);
      return options?.recursive ? makeAll(path, make) : make(path);
    },

    *symlink(target, path) {
      checkPath(target);
      const place = yield* resolve(store, path, 'never');
      checkVacant(place);
      if (place.slash) refuse('ENOENT');
      yield* store.demand(place.directory, 'write');
      if (place.links) yield* noteChange(store, place);
      yield* store.makeLink(place, target);
    },

    *link(existing, path) {
      const from = yield* resolve(store, existing, 'with-slash');
      const node = nodeAt(store, from);
      const place = yield* resolve(store, path, 'never');
      checkVacant(place);
      if (place.slash) refuse('ENOENT');
      // A directory may be a mount point, and then lies on what is mounted.
      const home = isDirectory(node) ? node : from.directory;
      if (store.demandPassage) yield* store.demandPassage(home, place.directory);
      yield* store.demand(place.directory, 'write');
      if (isDirectory(node)) refuse('EPERM');
      if (place.links) yield* noteChange(store, place);
      yield* store.addName(node, place);
    },

    *rename(fromPath, toPath) {
      const from = yield* resolve(store, fromPath, 'never');
      const to = yield* resolve(store, toPath, 'never');
      if (store.demandPassage) yield* store.demandPassage(from.directory, to.directory);
      if (!isEntryName(from.name) || !isEntryName(to.name)) refuse('EBUSY');
      const node = from.node ?? refuseMissing(from.name);
      if (!to.node) checkName(to.name);
      const movesDirectory = isDirectory(node);
      if (!movesDirectory && (from.slash || to.slash)) refuse('ENOTDIR');
      if (movesDirectory && isWithin(store.pathOf(node), store.pathOf(to.directory))) {
        refuse('EINVAL');
      }
      if (to.node) {
        if (isWithin(store.pathOf(to.node), store.pathOf(from.directory))) refuse('ENOTEMPTY');
        if (store.isSameFile(to.node, node)) {
          if (store.respell && from.name !== to.name) yield* store.respell(node, to);
          return;
        }
      }
      yield* store.demand(from.directory, 'write');
      if (to.directory !== from.directory) yield* store.demand(to.directory, 'write');
      if (to.node && isDirectory(to.node) !== movesDirectory) {
        refuse(movesDirectory ? 'ENOTDIR' : 'EISDIR');
      }
      // A directory that changes its parent has its `..` rewritten.
      if (movesDirectory && store.pathOf(from.directory) !== store.pathOf(to.directory)) {
        yield* store.demand(node, 'write');
      }
      for (const place of [from, to]) if (place.links) yield* noteChange(store, place);
      yield* store.move(node, to);
    },

    *unlink(path) {
      const place = yield* resolve(store, path, 'never');
      if (!isEntryName(place.name)) refuse('EISDIR');
      const node = nodeAt(store, place);
      if (!place.slash) yield* store.demand(place.directory, 'write');
      if (isDirectory(node)) refuse('EISDIR');
      if (place.links) yield* noteChange(store, place);
      yield* store.remove(node);
    },

    *rmdir(path) {
      const place = yield* resolve(store, path, 'never');
      const { directory, name, node } = place;
      if (!isEntryName(name)) refuse(name === '' ? 'EBUSY' : name === '.' ? 'EINVAL' : 'ENOTEMPTY');
      if (!node) refuseMissing(name);
      yield* store.demand(directory, 'write');
      if (!isDirectory(node)) refuse('ENOTDIR');
      if (place.links) yield* noteChange(store, place);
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

/** The place of a file that is about to be created or written over. */
export function placeToWrite<Node>(store: Store<Node>, path: string, exclusive: boolean) {
  return placeToOpen(store, path, OPENINGS[exclusive ? 'wx' : 'w']);
}

function* placeToOpen<Node>(store: Store<Node>, path: string, opening: Opening): Task<Place<Node>> {
  const { read, write, create, exclusive } = opening;
  const follow = exclusive ? 'never' : create ? 'without-slash' : 'always';
  const isRead = read && !create && !opening.truncate;
  const place = yield* resolve(store, path, follow, isRead ? 'read' : undefined);
  if (create && place.slash && isEntryName(place.name)) refuse('EISDIR');
  if (exclusive || (create && !place.node)) {
    checkVacant(place);
    yield* store.demand(place.directory, 'write');
    if (place.links) yield* noteChange(store, place);
    return place;
  }
  const node = nodeAt(store, place);
  if ((write || create) && store.typeOf(node) === 'directory') refuse('EISDIR');
  if (write) yield* store.demand(node, 'write');
  if (read) yield* store.demand(node, 'read');
  if (write && place.links) yield* noteChange(store, place);
  return place;
}

function* noteChange<Node>(store: Store<Node>, place: Place<Node>): Task {
  if (store.noteChange) yield* store.noteChange(place);
}

/** Takes out the operations that the base lacks, except those that need nothing of it. */
export function limitTo(base: FileSystem, io: Io, own: readonly Operation[] = []): Io {
  const lacking = OPERATIONS.filter((name) => !offers(base, name) && !own.includes(name));
  return { ...io, ...Object.fromEntries(lacking.map((name) => [name, undefined])) };
}

function checkVacant(place: Place<unknown>): void {
  if (place.node) refuse('EEXIST');
  checkName(place.name);
}
