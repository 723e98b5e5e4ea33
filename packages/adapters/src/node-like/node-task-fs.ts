// Implements the port's operations on a `node:fs`-like object. The disk adapter and `fromNodeFs`
// both build on this.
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
import { hasReplacementChar, toEntries, typeOfDirent, type NodeDirent } from './conversions.ts';
import { descriptorFile, descriptorHandle, toNumericFlags } from './descriptors.ts';
import { nodeCallsOf, type NodeFsLike } from './node-calls.ts';

// These values are the same in Node and in every library that emulates it.
const COPYFILE_EXCL = 1;
const ACCESS_BITS = { read: 4, write: 2 };
const WITH_TYPES = { withFileTypes: true };

interface NodeLikeSettings {
  /** Returns the store name for a device number: the first part of a `Stat`'s id. */
  readonly store: (device: number) => string;
  /** Converts bytes to a path that `api` accepts. If set, non-UTF-8 names are preserved. */
  readonly toBytePath?: (bytes: Uint8Array) => unknown;
  /** The resolution of `utimes`. The default is microseconds. */
  readonly timeStepsPerSecond?: number;
}

/**
 * Returns all operations but `capabilities` and `copyFrom`. It does not check that `api` supports
 * them.
 */
export function nodeTaskFs(api: NodeFsLike, settings: NodeLikeSettings): TaskFs {
  const { store, toBytePath, timeStepsPerSecond = 1e6 } = settings;
  const node = nodeCallsOf(api, store, timeStepsPerSecond);
  /** Converts a path for `api`: to bytes if it is not valid UTF-8, and otherwise not at all. */
  const encode = (path: string) =>
    toBytePath && hasRawBytes(path) ? toBytePath(encodeName(path)) : path;

  const stat = (path: string) => node.stat(encode(path));

  /** Reads the result as a string, and again as bytes if it may not be valid UTF-8. */
  function* readPathString(method: 'realpath' | 'readlink', path: string): Task<string> {
    const name = (yield* node[method](encode(path))) as string;
    if (!toBytePath || !hasReplacementChar({ name })) return name;
    return decodeName((yield* node[method](encode(path), 'buffer')) as Uint8Array);
  }

  /** Lists a directory that has non-UTF-8 names. */
  function* readdirAsBytes(path: string): Task<DirectoryEntry[]> {
    const options = { withFileTypes: true, encoding: 'buffer' };
    const listed = [...(yield* node.readdirAsBytes(encode(path), options))];
    // Bun ignores `withFileTypes` when the encoding is `buffer`.
    if (listed.every(isBytes)) return yield* addTypesByLstat(path, listed.map(decodeName));
    const dirents = listed as NodeDirent<Uint8Array>[];
    return dirents.map((each) => ({ name: decodeName(each.name), type: typeOfDirent(each) }));
  }

  /** For an `api` whose `readdir` returns only names. Skips entries that have vanished. */
  function* addTypesByLstat(directory: string, names: string[]): Task<DirectoryEntry[]> {
    const entries: DirectoryEntry[] = [];
    for (const name of names) {
      const entryStat = yield* ignoreEnoent(node.lstat(encode(joinPath(directory, name))));
      if (entryStat) entries.push({ name, type: entryStat.type });
    }
    return entries;
  }

  function* open(path: string, flags: string) {
    return descriptorHandle(node, yield* node.open(encode(path), flags));
  }

  return {
    stat,
    lstat: (path) => node.lstat(encode(path)),
    open,
    link: (existing, path) => node.link(encode(existing), encode(path)),
    readlink: (path) => readPathString('readlink', path),
    rename: (from, to) => node.rename(encode(from), encode(to)),
    unlink: (path) => node.unlink(encode(path)),
    rmdir: (path) => node.rmdir(encode(path)),
    symlink: (target, path, options) =>
      node.symlink(encode(target), encode(path), ...(options?.toDirectory ? ['dir'] : [])),
    chmod: (path, mode) => node.chmod(encode(path), mode & 0o7777),
    access: (path, intent) => node.access(encode(path), ACCESS_BITS[intent]),

    *realpath(path) {
      const real = yield* readPathString('realpath', path);
      return syntaxOfRealPath(real).normalize(real);
    },

    *readdir(path) {
      const dirents = yield* node.readdir(encode(path), WITH_TYPES);
      if (typeof dirents[0] === 'string') return yield* addTypesByLstat(path, dirents as never[]);
      if (toBytePath && dirents.some(hasReplacementChar)) return yield* readdirAsBytes(path);
      return toEntries(dirents);
    },

    *readFile(path) {
      const bytes = yield* node.readFile(encode(path));
      // A small `Buffer` is a view into Node's shared pool. Copy it, so as not to expose the rest.
      const ownsBuffer = bytes.byteLength === bytes.buffer.byteLength;
      return ownsBuffer ? new Uint8Array(bytes.buffer) : new Uint8Array(bytes);
    },

    writeFile(path, data, options) {
      const flag = options?.exclusive ? 'wx' : 'w';
      return node.writeFile(encode(path), data, {
        flag,
        mode: (options?.mode ?? 0o666) & 0o7777,
      });
    },

    mkdir(path, options) {
      const createOne = (each: string) => node.mkdir(encode(each), options?.mode ?? 0o777);
      return options?.recursive ? makeWithParents(path, createOne, stat) : createOne(path);
    },

    *copyFile(from, to) {
      // Given a directory, Node would create or truncate `to`, then fail and delete it.
      if ((yield* stat(from)).type === 'directory') throwErrno('EISDIR');
      // Node deletes `to` after any failure, so allow overwriting only once `EEXIST` shows the
      // need.
      try {
        yield* node.copyFile(encode(from), encode(to), COPYFILE_EXCL);
      } catch (error) {
        if (!failed(error) || error.code !== 'EEXIST') throw error;
        yield* node.copyFile(encode(from), encode(to));
      }
    },

    setMtime: (path, mtimeMs) =>
      node.utimes(encode(path), Date.now() / 1000, node.toSeconds(mtimeMs)),

    *setTimes(path, times) {
      yield* node.lutimes(
        encode(path),
        ...(yield* node.utimesArgs(times, node.lstat(encode(path)))),
      );
    },

    *setOwner(path, owner) {
      yield* node.lchown(encode(path), ...(yield* node.chownArgs(owner, node.lstat(encode(path)))));
    },

    *openFile(path, options) {
      const flags = toOpenFlags(options);
      const descriptor = yield* node.open(encode(path), toNumericFlags(api, flags), flags.mode);
      return descriptorFile(node, descriptor, flags);
    },

    *flush(path) {
      const descriptor = yield* node.open(encode(path), 'r');
      yield* withHandle({ close: () => node.close(descriptor) }, () => node.fsync(descriptor));
    },
  };
}
