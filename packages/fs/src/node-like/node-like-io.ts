import { refuse } from '../errors.ts';
import { decodeName, encodeName, hasRawBytes } from '../names.ts';
import type { DirectoryEntry, Stat } from '../port.ts';
import { makeWithParents } from '../posix/make-parents.ts';
import { guardHandle } from '../posix/posix-io.ts';
import { withHandle, type HandleIo, type Io } from '../task/io.ts';
import { attempt, failed, type Task } from '../task/task.ts';
import { callerOf, type NodeFsLike } from './call.ts';
import { statOf, typeOfDirent, type NodeDirent, type NodeStats } from './stats.ts';

// The values that POSIX, Node and its imitators share.
const COPYFILE_EXCL = 1;
const ACCESS_BITS = { read: 4, write: 2 };
/** Node reads a byte that is not UTF-8 as this character. */
const REPLACEMENT = '\ufffd';

export interface NodeLikeSettings {
  /** Tells this storage from others in a `Stat`'s id. */
  readonly store: (device: number) => string;
  /** Given when the storage's names are bytes: makes a path of bytes that it accepts. */
  readonly bytePath?: (bytes: Uint8Array) => unknown;
  /** Rewrites a real path whose separator is not `/`. */
  readonly portablePath?: (path: string) => string;
}

/** The port's operations on anything shaped like `node:fs`. */
export function nodeLikeIo(api: NodeFsLike, settings: NodeLikeSettings): Io {
  const { store, bytePath, portablePath = (path) => path } = settings;
  const call = callerOf(api);
  const raw = (path: string) => (bytePath && hasRawBytes(path) ? bytePath(encodeName(path)) : path);

  function* stat(path: string): Task<Stat> {
    return statOf(yield* call<NodeStats>('stat', raw(path)), store);
  }

  function* readName(method: 'realpath' | 'readlink', path: string): Task<string> {
    const name = yield* call<string>(method, raw(path));
    if (!bytePath || !name.includes(REPLACEMENT)) return name;
    return decodeName(yield* call<Uint8Array>(method, raw(path), 'buffer'));
  }

  function* readdirAsBytes(path: string): Task<DirectoryEntry[]> {
    const options = { withFileTypes: true, encoding: 'buffer' };
    const dirents = yield* call<NodeDirent<Uint8Array>[]>('readdir', raw(path), options);
    return dirents.map((each) => ({ name: decodeName(each.name), type: typeOfDirent(each) }));
  }

  function* open(path: string, flags: string): Task<HandleIo & { descriptor: number }> {
    const descriptor = yield* call<number>('open', raw(path), flags);
    const handle = guardHandle({
      read: (buffer) => call('read', descriptor, buffer, 0, buffer.length, null),
      *write(bytes) {
        for (let at = 0; at < bytes.length;) {
          at += yield* call<number>('write', descriptor, bytes, at, bytes.length - at, null);
        }
      },
      close: () => call('close', descriptor),
    });
    return { ...handle, descriptor };
  }

  return {
    stat,
    open,
    readlink: (path) => readName('readlink', path),
    rename: (from, to) => call('rename', raw(from), raw(to)),
    unlink: (path) => call('unlink', raw(path)),
    rmdir: (path) => call('rmdir', raw(path)),
    symlink: (target, path) => call('symlink', raw(target), raw(path)),
    chmod: (path, mode) => call('chmod', raw(path), mode & 0o7777),
    access: (path, intent) => call('access', raw(path), ACCESS_BITS[intent]),

    *lstat(path) {
      return statOf(yield* call<NodeStats>('lstat', raw(path)), store);
    },

    *realpath(path) {
      return portablePath(yield* readName('realpath', path));
    },

    *readdir(path) {
      const dirents = yield* call<NodeDirent[]>('readdir', raw(path), { withFileTypes: true });
      const entries: DirectoryEntry[] = [];
      for (const dirent of dirents) {
        if (bytePath && dirent.name.includes(REPLACEMENT)) return yield* readdirAsBytes(path);
        entries.push({ name: dirent.name, type: typeOfDirent(dirent) });
      }
      return entries;
    },

    *readFile(path) {
      const bytes = yield* call<Uint8Array>('readFile', raw(path));
      // A small Buffer is a window on a shared pool, whose other bytes are not the caller's to see.
      const ownsBuffer = bytes.byteLength === bytes.buffer.byteLength;
      return ownsBuffer ? new Uint8Array(bytes.buffer) : new Uint8Array(bytes);
    },

    writeFile(path, data, options) {
      const flag = options?.exclusive ? 'wx' : 'w';
      return call('writeFile', raw(path), data, { flag, mode: (options?.mode ?? 0o666) & 0o7777 });
    },

    mkdir(path, options) {
      const make = (each: string) => call<void>('mkdir', raw(each), options?.mode ?? 0o777);
      return options?.recursive ? makeWithParents(path, make, stat) : make(path);
    },

    *copyFile(from, to) {
      // Asked to copy a directory over a file, Node deletes the file before it fails. So it gets
      // leave to overwrite only once the source is known to be a file.
      const outcome = yield* attempt(call<void>('copyFile', raw(from), raw(to), COPYFILE_EXCL));
      if (!failed(outcome)) return;
      if ((yield* stat(from)).type === 'directory') refuse('EISDIR');
      if (outcome.code !== 'EEXIST') throw outcome;
      yield* call('copyFile', raw(from), raw(to));
    },

    setMtime(path, mtimeMs) {
      // Node cuts seconds down to whole microseconds, so half of one keeps 1.001 from becoming
      // 1.000999. It takes a negative number for "now", but not the same number as text.
      const seconds = (Math.floor(mtimeMs * 1000) + (mtimeMs < 0 ? -0.5 : 0.5)) / 1e6;
      return call('utimes', raw(path), Date.now() / 1000, seconds < 0 ? String(seconds) : seconds);
    },

    *flush(path) {
      const handle = yield* open(path, 'r');
      yield* withHandle(handle, () => call<void>('fsync', handle.descriptor));
    },
  };
}
