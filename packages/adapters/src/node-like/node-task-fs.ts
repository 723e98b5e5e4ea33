import {
  decodeName,
  encodeName,
  failed,
  hasRawBytes,
  ignoreEnoent,
  isBytes,
  joinPath,
  makeWithParents,
  syntaxOfRealPath,
  throwErrno,
  toOpenFlags,
  withHandle,
  type DirectoryEntry,
  type Task,
  type TaskFs,
} from '@treeport/fs';
import { isGarbled, toEntries, typeOfDirent, type NodeDirent } from './conversions.ts';
import { fileOn, flagsOf, handleOn } from './descriptors.ts';
import { functionsOf, type NodeFsLike } from './node-calls.ts';

// The values that POSIX, Node and its imitators share.
const COPYFILE_EXCL = 1;
const ACCESS_BITS = { read: 4, write: 2 };
const WITH_TYPES = { withFileTypes: true };

export interface NodeLikeSettings {
  /** Tells this storage from others in a `Stat`'s id. */
  readonly store: (device: number) => string;
  /** Given when the storage's names are bytes: makes a path of bytes that it accepts. */
  readonly bytePath?: (bytes: Uint8Array) => unknown;
  /** How finely `utimes` sets a time. The default is to the microsecond. */
  readonly timeStepsPerSecond?: number;
}

/** The port's operations on anything shaped like `node:fs`. */
export function nodeLikeIo(api: NodeFsLike, settings: NodeLikeSettings): TaskFs {
  const { store, bytePath, timeStepsPerSecond = 1e6 } = settings;
  const node = functionsOf(api, store, timeStepsPerSecond);
  const raw = (path: string) => (bytePath && hasRawBytes(path) ? bytePath(encodeName(path)) : path);

  const stat = (path: string) => node.stat(raw(path));

  function* readName(method: 'realpath' | 'readlink', path: string): Task<string> {
    const name = (yield* node[method](raw(path))) as string;
    if (!bytePath || !isGarbled({ name })) return name;
    return decodeName((yield* node[method](raw(path), 'buffer')) as Uint8Array);
  }

  /** Bun gives no types along with names that are bytes. */
  function* readdirAsBytes(path: string): Task<DirectoryEntry[]> {
    const options = { withFileTypes: true, encoding: 'buffer' };
    const listed = [...(yield* node.readdirAsBytes(raw(path), options))];
    if (listed.every(isBytes)) return yield* withTypes(path, listed.map(decodeName));
    const dirents = listed as NodeDirent<Uint8Array>[];
    return dirents.map((each) => ({ name: decodeName(each.name), type: typeOfDirent(each) }));
  }

  /** For an object that lists only names. */
  function* withTypes(directory: string, names: string[]): Task<DirectoryEntry[]> {
    const entries: DirectoryEntry[] = [];
    for (const name of names) {
      const found = yield* ignoreEnoent(node.lstat(raw(joinPath(directory, name))));
      if (found) entries.push({ name, type: found.type });
    }
    return entries;
  }

  function* open(path: string, flags: string) {
    return handleOn(node, yield* node.open(raw(path), flags));
  }

  return {
    stat,
    lstat: (path) => node.lstat(raw(path)),
    open,
    link: (existing, path) => node.link(raw(existing), raw(path)),
    readlink: (path) => readName('readlink', path),
    rename: (from, to) => node.rename(raw(from), raw(to)),
    unlink: (path) => node.unlink(raw(path)),
    rmdir: (path) => node.rmdir(raw(path)),
    symlink: (target, path, options) =>
      node.symlink(raw(target), raw(path), ...(options?.toDirectory ? ['dir'] : [])),
    chmod: (path, mode) => node.chmod(raw(path), mode & 0o7777),
    access: (path, intent) => node.access(raw(path), ACCESS_BITS[intent]),

    *realpath(path) {
      const real = yield* readName('realpath', path);
      return syntaxOfRealPath(real).normalize(real);
    },

    *readdir(path) {
      const dirents = yield* node.readdir(raw(path), WITH_TYPES);
      if (typeof dirents[0] === 'string') return yield* withTypes(path, dirents as never[]);
      if (bytePath && dirents.some(isGarbled)) return yield* readdirAsBytes(path);
      return toEntries(dirents);
    },

    *readFile(path) {
      const bytes = yield* node.readFile(raw(path));
      // A small Buffer is a window on a shared pool, whose other bytes are not the caller's to see.
      const ownsBuffer = bytes.byteLength === bytes.buffer.byteLength;
      return ownsBuffer ? new Uint8Array(bytes.buffer) : new Uint8Array(bytes);
    },

    writeFile(path, data, options) {
      const flag = options?.exclusive ? 'wx' : 'w';
      return node.writeFile(raw(path), data, {
        flag,
        mode: (options?.mode ?? 0o666) & 0o7777,
      });
    },

    mkdir(path, options) {
      const make = (each: string) => node.mkdir(raw(each), options?.mode ?? 0o777);
      return options?.recursive ? makeWithParents(path, make, stat) : make(path);
    },

    *copyFile(from, to) {
      // Asked to copy a directory, Node makes or empties the copy, and deletes it when it fails.
      if ((yield* stat(from)).type === 'directory') throwErrno('EISDIR');
      // After any failure it deletes the copy, so it gets leave to overwrite only where it must.
      try {
        yield* node.copyFile(raw(from), raw(to), COPYFILE_EXCL);
      } catch (error) {
        if (!failed(error) || error.code !== 'EEXIST') throw error;
        yield* node.copyFile(raw(from), raw(to));
      }
    },

    setMtime: (path, mtimeMs) => node.utimes(raw(path), Date.now() / 1000, node.seconds(mtimeMs)),

    *setTimes(path, times) {
      yield* node.lutimes(raw(path), ...(yield* node.timesOf(times, node.lstat(raw(path)))));
    },

    *setOwner(path, owner) {
      yield* node.lchown(raw(path), ...(yield* node.ownerOf(owner, node.lstat(raw(path)))));
    },

    *openFile(path, given) {
      const options = toOpenFlags(given);
      const descriptor = yield* node.open(raw(path), flagsOf(api, options), options.mode);
      return fileOn(node, descriptor, options);
    },

    *flush(path) {
      const descriptor = yield* node.open(raw(path), 'r');
      yield* withHandle({ close: () => node.close(descriptor) }, () => node.fsync(descriptor));
    },
  };
}
