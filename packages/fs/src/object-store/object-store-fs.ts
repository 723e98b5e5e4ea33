import { joinPath } from '../path/paths.ts';
import type { Capabilities } from '../port/capabilities.ts';
import { refuse } from '../port/errors.ts';
import { REQUIRED_OPERATIONS } from '../port/operations.ts';
import type { FileSystem, Operation } from '../port/port.ts';
import type { InOrder } from '../posix/open-file.ts';
import { posixIo } from '../posix/posix-io.ts';
import type { Place, Store } from '../posix/store.ts';
import { adapterOf } from '../task/from-task-fs.ts';
import type { Io } from '../task/task-fs.ts';
import { step, type Task } from '../task/task.ts';
import { move } from './move.ts';
import type { PlainNode, PlainStore } from './store.ts';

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
export function plainFs<Node extends PlainNode>(plain: PlainStore<Node>): FileSystem {
  const all = posixIo(storeOf(plain));
  const io = Object.fromEntries(OFFERED.map((name) => [name, all[name]])) as Io;
  return adapterOf(io, { sync: false });
}

export function pathOfNode({ parent, name }: PlainNode): string {
  return parent ? joinPath(pathOfNode(parent), name) : name;
}

/** A plain store as one that Linux's rules can be laid over. */
export function storeOf<Node extends PlainNode>(plain: PlainStore<Node>): Store<Node> {
  const lacking = () => refuse('ENOTSUP');

  /** Half a character would reach the storage as U+FFFD, and so name another file. */
  function named(place: Place<Node>): Place<Node> {
    return place.name.isWellFormed() ? place : refuse('EILSEQ');
  }

  return {
    start: (path) => step(() => plain.start(path)),
    lookup: (directory, name, isLast) =>
      step(() => (name.isWellFormed() ? plain.lookup(directory, name, isLast) : undefined)),
    parentOf: (directory) => directory.parent ?? directory,
    pathOf: pathOfNode,
    typeOf: ({ type }) => type,
    isSameFile: (a, b) => pathOfNode(a) === pathOfNode(b),
    *demand() {},

    *stat(node) {
      const { type } = node;
      return { type, mode: MODES[type], ...(yield* step(() => plain.describe(node))) };
    },
    *capabilities() {
      return { ...PLAIN, ...plain.capabilities };
    },
    list: (directory) => step(() => plain.list(directory)),
    read: (file) => step(() => plain.read(file)),
    write: (place, bytes, _mode, exclusive) =>
      step(() => plain.write(named(place), new Uint8Array(bytes), exclusive)),
    *openInOrder(place, opening): Task<InOrder> {
      const file = yield* step(() => plain.open(named(place), opening));
      return {
        read: (buffer, position) => step(() => file.read!(buffer, position)),
        write: (bytes) => step(() => file.write!(bytes)),
        close: () => step(() => file.close?.()),
      };
    },
    copy: (file, place) => step(() => plain.copy(file, named(place))),
    makeDirectory: (place) => step(() => plain.makeDirectory(named(place))),
    move: (node, place) => step(() => move(plain, node, named(place))),
    remove: (node) => step(() => plain.remove(node)),

    startTarget: lacking,
    target: lacking,
    open: lacking,
    flush: lacking,
    makeLink: lacking,
    addName: lacking,
    setMode: lacking,
    setMtime: lacking,
    setTimes: lacking,
    setOwner: lacking,
  };
}
