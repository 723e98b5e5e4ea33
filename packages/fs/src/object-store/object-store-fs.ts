// The common base of the S3 and OPFS adapters.
//
// An object store has only files and directories: no modes, settable times, owners or links, and no
// sync API. An adapter implements `ObjectStore`, and this file turns that into an `InodeStore`, so
// that it gets Linux's errors. A directory rename is emulated, and is not atomic (`rename.ts`).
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
import { renameNode } from './rename.ts';

const SUPPORTED: readonly Operation[] = [
  ...REQUIRED_OPERATIONS,
  'open',
  'copyFile',
  'capabilities',
];

const MODES = { file: 0o644, directory: 0o755 };

/** The limits that all object stores share. */
const OBJECT_STORE_LIMITS: Capabilities = {
  timeStepMs: Infinity,
  modeBits: 0,
  fileMode: MODES.file,
  owners: false,
  symlinks: false,
  hardLinks: false,
  unicodeNames: true,
};

/** Creates the file system of an object store. It has no `sync`. */
export function objectStoreFs<Node extends ObjectNode>(objects: ObjectStore<Node>): FileSystem {
  const all = posixTaskFs(toInodeStore(objects));
  const io = Object.fromEntries(SUPPORTED.map((name) => [name, all[name]])) as TaskFs;
  return fromTaskFs(io, { sync: false });
}

export function pathOfNode({ parent, name }: ObjectNode): string {
  return parent ? joinPath(pathOfNode(parent), name) : name;
}

/** Adapts an object store for `posixTaskFs`. */
export function toInodeStore<Node extends ObjectNode>(
  objects: ObjectStore<Node>,
): InodeStore<Node> {
  const unsupported = () => throwErrno('ENOTSUP');

  /**
   * Throws `EILSEQ` for a lone surrogate, which would be encoded as U+FFFD and name another file.
   */
  function withValidName(resolved: ResolvedPath<Node>): ResolvedPath<Node> {
    return resolved.name.isWellFormed() ? resolved : throwErrno('EILSEQ');
  }

  return {
    start: (path) => callAndAwait(() => objects.start(path)),
    lookup: (directory, name, isLast) =>
      callAndAwait(() =>
        name.isWellFormed() ? objects.lookup(directory, name, isLast) : undefined,
      ),
    parentOf: (directory) => directory.parent ?? directory,
    pathOf: pathOfNode,
    typeOf: ({ type }) => type,
    isSameFile: (a, b) => pathOfNode(a) === pathOfNode(b),
    *checkAccess() {},

    *stat(node) {
      const { type } = node;
      return { type, mode: MODES[type], ...(yield* callAndAwait(() => objects.describe(node))) };
    },
    *capabilities() {
      return { ...OBJECT_STORE_LIMITS, ...objects.capabilities };
    },
    list: (directory) => callAndAwait(() => objects.list(directory)),
    read: (file) => callAndAwait(() => objects.read(file)),
    write: (resolved, bytes, _mode, exclusive) =>
      callAndAwait(() => objects.write(withValidName(resolved), new Uint8Array(bytes), exclusive)),
    *openSequential(resolved, flags): Task<SequentialFile> {
      const file = yield* callAndAwait(() => objects.open(withValidName(resolved), flags));
      return {
        read: (buffer, position) => callAndAwait(() => file.read!(buffer, position)),
        write: (bytes) => callAndAwait(() => file.write!(bytes)),
        close: () => callAndAwait(() => file.close?.()),
      };
    },
    copy: (file, resolved) => callAndAwait(() => objects.copy(file, withValidName(resolved))),
    makeDirectory: (resolved) => callAndAwait(() => objects.makeDirectory(withValidName(resolved))),
    move: (node, resolved) =>
      callAndAwait(() => renameNode(objects, node, withValidName(resolved))),
    remove: (node) => callAndAwait(() => objects.remove(node)),

    startTarget: unsupported,
    readlink: unsupported,
    open: unsupported,
    flush: unsupported,
    makeSymlink: unsupported,
    makeHardLink: unsupported,
    setMode: unsupported,
    setMtime: unsupported,
    setTimes: unsupported,
    setOwner: unsupported,
  };
}
