import { joinPath } from '../path/paths.ts';
import type { Capabilities } from '../port/capabilities.ts';
import { throwErrno } from '../port/errors.ts';
import { REQUIRED_OPERATIONS } from '../port/operations.ts';
import type { FileSystem, Operation } from '../port/port.ts';
import type { InodeStore, ResolvedPath } from '../posix/inode-store.ts';
import type { SequentialFile } from '../posix/open-file.ts';
import { posixTaskFs } from '../posix/posix-fs.ts';
import { fromTaskFs } from '../task/from-task-fs.ts';
import type { TaskFs } from '../task/task-fs.ts';
import { callAndAwait, type Task } from '../task/task.ts';
import type { ObjectNode, ObjectStore } from './object-store.ts';
import { move } from './rename.ts';

const OFFERED: readonly Operation[] = [...REQUIRED_OPERATIONS, 'open', 'copyFile', 'capabilities'];

const MODES = { file: 0o644, directory: 0o755 };

/** What every plain store lacks. */
const PLAIN: Capabilities = {
  timeStepMs: Infinity,
  modeBits: 0,
  fileMode: MODES.file,
  owners: false,
  symlinks: false,
  hardLinks: false,
  unicodeNames: true,
};

/** The file system of a plain store. It has no `sync`. */
export function objectStoreFs<Node extends ObjectNode>(plain: ObjectStore<Node>): FileSystem {
  const all = posixTaskFs(toInodeStore(plain));
  const io = Object.fromEntries(OFFERED.map((name) => [name, all[name]])) as TaskFs;
  return fromTaskFs(io, { sync: false });
}

export function pathOfNode({ parent, name }: ObjectNode): string {
  return parent ? joinPath(pathOfNode(parent), name) : name;
}

/** A plain store as one that Linux's rules can be laid over. */
export function toInodeStore<Node extends ObjectNode>(plain: ObjectStore<Node>): InodeStore<Node> {
  const lacking = () => throwErrno('ENOTSUP');

  /** Half a character would reach the storage as U+FFFD, and so name another file. */
  function named(place: ResolvedPath<Node>): ResolvedPath<Node> {
    return place.name.isWellFormed() ? place : throwErrno('EILSEQ');
  }

  return {
    start: (path) => callAndAwait(() => plain.start(path)),
    lookup: (directory, name, isLast) =>
      callAndAwait(() => (name.isWellFormed() ? plain.lookup(directory, name, isLast) : undefined)),
    parentOf: (directory) => directory.parent ?? directory,
    pathOf: pathOfNode,
    typeOf: ({ type }) => type,
    isSameFile: (a, b) => pathOfNode(a) === pathOfNode(b),
    *checkAccess() {},

    *stat(node) {
      const { type } = node;
      return { type, mode: MODES[type], ...(yield* callAndAwait(() => plain.describe(node))) };
    },
    *capabilities() {
      return { ...PLAIN, ...plain.capabilities };
    },
    list: (directory) => callAndAwait(() => plain.list(directory)),
    read: (file) => callAndAwait(() => plain.read(file)),
    write: (place, bytes, _mode, exclusive) =>
      callAndAwait(() => plain.write(named(place), new Uint8Array(bytes), exclusive)),
    *openSequential(place, opening): Task<SequentialFile> {
      const file = yield* callAndAwait(() => plain.open(named(place), opening));
      return {
        read: (buffer, position) => callAndAwait(() => file.read!(buffer, position)),
        write: (bytes) => callAndAwait(() => file.write!(bytes)),
        close: () => callAndAwait(() => file.close?.()),
      };
    },
    copy: (file, place) => callAndAwait(() => plain.copy(file, named(place))),
    makeDirectory: (place) => callAndAwait(() => plain.makeDirectory(named(place))),
    move: (node, place) => callAndAwait(() => move(plain, node, named(place))),
    remove: (node) => callAndAwait(() => plain.remove(node)),

    startTarget: lacking,
    readlink: lacking,
    open: lacking,
    flush: lacking,
    makeSymlink: lacking,
    makeHardLink: lacking,
    setMode: lacking,
    setMtime: lacking,
    setTimes: lacking,
    setOwner: lacking,
  };
}
