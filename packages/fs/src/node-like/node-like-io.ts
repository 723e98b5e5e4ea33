import { refuse } from '../errors.ts';
import { decodeName, encodeName, hasRawBytes } from '../names.ts';
import type { DirectoryEntry } from '../port.ts';
import { makeWithParents } from '../posix/make-parents.ts';
import { guardHandle } from '../posix/posix-io.ts';
import { withHandle, type HandleIo, type Io } from '../task/io.ts';
import { failed, type Task } from '../task/task.ts';
import { asTask, type NodeFsLike } from './node-function.ts';
import { isGarbled, statOf, toEntry, toSeconds, typeOfDirent } from './conversions.ts';
import type { NodeDirent, NodeStats } from './conversions.ts';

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
  /** Rewrites a real path whose separator is not `/`. */
  readonly portablePath?: (path: string) => string;
}

/** The port's operations on anything shaped like `node:fs`. */
export function nodeLikeIo(api: NodeFsLike, settings: NodeLikeSettings): Io {
  const { store, bytePath, timeStepsPerSecond = 1e6, portablePath = (path) => path } = settings;
  const node = functionsOf(api, store);
  const raw = (path: string) => (bytePath && hasRawBytes(path) ? bytePath(encodeName(path)) : path);

  const stat = (path: string) => node.stat(raw(path));

  function* readName(method: 'realpath' | 'readlink', path: string): Task<string> {
    const name = (yield* node[method](raw(path))) as string;
    if (!bytePath || !isGarbled({ name })) return name;
    return decodeName((yield* node[method](raw(path), 'buffer')) as Uint8Array);
  }

  function* readdirAsBytes(path: string): Task<DirectoryEntry[]> {
    const options = { withFileTypes: true, encoding: 'buffer' };
    const dirents = yield* node.readdirAsBytes(raw(path), options);
    return dirents.map((each) => ({ name: decodeName(each.name), type: typeOfDirent(each) }));
  }

  function* open(path: string, flags: string): Task<HandleIo & { descriptor: number }> {
    const descriptor = yield* node.open(raw(path), flags);
    const handle = guardHandle({
      read: (buffer) => node.read(descriptor, buffer, 0, buffer.length, null),
      *write(bytes) {
        for (let at = 0; at < bytes.length;) {
          at += yield* node.write(descriptor, bytes, at, bytes.length - at, null);
        }
      },
      close: () => node.close(descriptor),
    });
    return { ...handle, descriptor };
  }

  return {
    stat,
    lstat: (path) => node.lstat(raw(path)),
    open,
    readlink: (path) => readName('readlink', path),
    rename: (from, to) => node.rename(raw(from), raw(to)),
    unlink: (path) => node.unlink(raw(path)),
    rmdir: (path) => node.rmdir(raw(path)),
    symlink: (target, path) => node.symlink(raw(target), raw(path)),
    chmod: (path, mode) => node.chmod(raw(path), mode & 0o7777),
    access: (path, intent) => node.access(raw(path), ACCESS_BITS[intent]),

    *realpath(path) {
      return portablePath(yield* readName('realpath', path));
    },

    *readdir(path) {
      const dirents = yield* node.readdir(raw(path), WITH_TYPES);
      if (bytePath && dirents.some(isGarbled)) return yield* readdirAsBytes(path);
      return dirents.map(toEntry);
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
      // Asked to copy a directory over a file, Node deletes the file before it fails. So it gets
      // leave to overwrite only once the source is known to be a file.
      try {
        yield* node.copyFile(raw(from), raw(to), COPYFILE_EXCL);
      } catch (error) {
        if ((yield* stat(from)).type === 'directory') refuse('EISDIR');
        if (!failed(error) || error.code !== 'EEXIST') throw error;
        yield* node.copyFile(raw(from), raw(to));
      }
    },

    setMtime: (path, mtimeMs) =>
      node.utimes(raw(path), Date.now() / 1000, toSeconds(mtimeMs, timeStepsPerSecond)),

    *flush(path) {
      const handle = yield* open(path, 'r');
      yield* withHandle(handle, () => node.fsync(handle.descriptor));
    },
  };
}

function functionsOf(api: NodeFsLike, store: NodeLikeSettings['store']) {
  const giving = <Value = void>(name: string) => asTask<Value>(api, name);
  const toStat = (stats: NodeStats) => statOf(stats, store);
  return {
    stat: asTask(api, 'stat', toStat),
    lstat: asTask(api, 'lstat', toStat),
    readdir: giving<NodeDirent[]>('readdir'),
    readdirAsBytes: giving<NodeDirent<Uint8Array>[]>('readdir'),
    realpath: giving<string | Uint8Array>('realpath'),
    readlink: giving<string | Uint8Array>('readlink'),
    readFile: giving<Uint8Array>('readFile'),
    open: giving<number>('open'),
    read: giving<number>('read'),
    write: giving<number>('write'),
    close: giving('close'),
    fsync: giving('fsync'),
    writeFile: giving('writeFile'),
    copyFile: giving('copyFile'),
    mkdir: giving('mkdir'),
    rename: giving('rename'),
    unlink: giving('unlink'),
    rmdir: giving('rmdir'),
    symlink: giving('symlink'),
    chmod: giving('chmod'),
    utimes: giving('utimes'),
    access: giving('access'),
  };
}
