import { refuse } from '../errors.ts';
import { toBytes } from '../names.ts';
import { compareText, isWithin } from '../paths.ts';
import type { FileSystem } from '../port.ts';
import type { HandleIo, Io } from '../task/io.ts';
import type { Task } from '../task/task.ts';
import { makeWithParents } from './make-parents.ts';
import { checkName, checkPath, isEntryName, nodeAt, refuseMissing, resolve } from './resolve.ts';
import type { Place, Store } from './store.ts';

/** The port's operations on a store. Each makes Linux's checks, in Linux's order. */
export function posixIo<Node>(store: Store<Node>): Required<Omit<Io, 'copyFrom'>> {
  const isDirectory = (node: Node) => store.typeOf(node) === 'directory';

  function* find(path: string, follow: 'always' | 'with-slash' = 'always'): Task<Node> {
    return nodeAt(store, yield* resolve(store, path, follow));
  }

  function* findPermitted(path: string, right: 'read' | 'write' | 'own'): Task<Node> {
    const node = nodeAt(store, yield* resolve(store, path, 'always'));
    yield* store.demand(node, right);
    return node;
  }

  function* stat(path: string) {
    return yield* store.stat(yield* find(path));
  }

  function* mkdir(path: string, mode: number): Task {
    const place = yield* resolve(store, path, 'never');
    checkVacant(place);
    yield* store.demand(place.directory, 'write');
    yield* store.makeDirectory(place, mode);
  }

  return {
    stat,

    *lstat(path) {
      return yield* store.stat(nodeAt(store, yield* resolve(store, path, 'with-slash')));
    },

    *realpath(path) {
      return store.pathOf(yield* find(path));
    },

    *readdir(path) {
      const node = yield* find(path);
      if (!isDirectory(node)) refuse('ENOTDIR');
      yield* store.demand(node, 'read');
      return (yield* store.list(node)).sort((a, b) => compareText(a.name, b.name));
    },

    *readlink(path) {
      const node = yield* find(path, 'with-slash');
      if (store.typeOf(node) !== 'symlink') refuse('EINVAL');
      return yield* store.target(node);
    },

    *readFile(path) {
      const node = yield* findPermitted(path, 'read');
      if (isDirectory(node)) refuse('EISDIR');
      return yield* store.read(node);
    },

    *writeFile(path, data, options) {
      const exclusive = options?.exclusive ?? false;
      const place = yield* placeToWrite(store, path, exclusive);
      yield* store.write(place, toBytes(data), (options?.mode ?? 0o666) & 0o7777, exclusive);
    },

    *open(path, flags) {
      if (flags !== 'r') {
        const place = yield* placeToWrite(store, path, flags === 'wx');
        return guardHandle(yield* store.openToWrite(place, flags === 'wx'));
      }
      const node = yield* findPermitted(path, 'read');
      if (isDirectory(node)) return guardHandle({ read: () => refuse('EISDIR') });
      return guardHandle(yield* store.openToRead(node));
    },

    *copyFile(from, to) {
      const file = nodeAt(store, yield* resolve(store, from, 'always'));
      if (isDirectory(file)) refuse('EISDIR');
      yield* store.demand(file, 'read');
      const place = yield* placeToWrite(store, to, false);
      if (place.node && store.pathOf(place.node) === store.pathOf(file)) return;
      yield* store.copy(file, place);
    },

    mkdir(path, options) {
      const make = (each: string) => mkdir(each, options?.mode ?? 0o777);
      return options?.recursive ? makeWithParents(path, make, stat) : make(path);
    },

    *symlink(target, path) {
      checkPath(target);
      const place = yield* resolve(store, path, 'never');
      checkVacant(place);
      if (place.slash) refuse('ENOENT');
      yield* store.demand(place.directory, 'write');
      yield* store.makeLink(place, target);
    },

    *rename(fromPath, toPath) {
      const from = yield* resolve(store, fromPath, 'never');
      const to = yield* resolve(store, toPath, 'never');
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
        if (store.pathOf(to.node) === store.pathOf(node)) return;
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
      yield* store.move(node, to);
    },

    *unlink(path) {
      const place = yield* resolve(store, path, 'never');
      if (!isEntryName(place.name)) refuse('EISDIR');
      const node = nodeAt(store, place);
      if (!place.slash) yield* store.demand(place.directory, 'write');
      if (isDirectory(node)) refuse('EISDIR');
      yield* store.remove(node);
    },

    *rmdir(path) {
      const { directory, name, node } = yield* resolve(store, path, 'never');
      if (!isEntryName(name)) refuse(name === '' ? 'EBUSY' : name === '.' ? 'EINVAL' : 'ENOTEMPTY');
      if (!node) refuseMissing(name);
      yield* store.demand(directory, 'write');
      if (!isDirectory(node)) refuse('ENOTDIR');
      yield* store.remove(node);
    },

    *chmod(path, mode) {
      yield* store.setMode(yield* findPermitted(path, 'own'), mode & 0o7777);
    },

    *setMtime(path, mtimeMs) {
      yield* store.setMtime(yield* findPermitted(path, 'own'), mtimeMs);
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
export function* placeToWrite<Node>(
  store: Store<Node>,
  path: string,
  exclusive: boolean,
): Task<Place<Node>> {
  const place = yield* resolve(store, path, exclusive ? 'never' : 'without-slash');
  if (place.slash && isEntryName(place.name)) refuse('EISDIR');
  if (exclusive || !place.node) checkVacant(place);
  else if (store.typeOf(place.node) === 'directory') refuse('EISDIR');
  yield* store.demand(place.node ?? place.directory, 'write');
  return place;
}

/** Takes out those of the optional operations that the base lacks. */
export function limitTo(base: FileSystem, io: Io, optional: readonly (keyof Io)[]): Io {
  const lacking = optional.filter((name) => !base[name]);
  return { ...io, ...Object.fromEntries(lacking.map((name) => [name, undefined])) };
}

function checkVacant(place: Place<unknown>): void {
  if (place.node) refuse('EEXIST');
  checkName(place.name);
}

/** Completes a one-way handle: the other way, and anything after `close`, is `EBADF`. */
export function guardHandle(handle: Partial<HandleIo>): HandleIo {
  let open: Partial<HandleIo> = handle;
  return {
    *read(buffer) {
      return yield* (open.read ?? refuse('EBADF'))(buffer);
    },
    *write(bytes) {
      yield* (open.write ?? refuse('EBADF'))(bytes);
    },
    *close() {
      const { close } = open;
      open = {};
      if (close) yield* close();
    },
  };
}
