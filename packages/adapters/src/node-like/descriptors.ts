import {
  guardFile,
  guardHandle,
  RwLock,
  type OpenFlags,
  type Owner,
  type Task,
  type TaskHandle,
  type TaskOpenFile,
  type Times,
} from '@treeport/fs';
import type { NodeFsLike, NodeFunctions } from './node-calls.ts';

/** The functions of `node:fs` that `openFile` rests on. */
export const DESCRIPTOR_FUNCTIONS =
  'open read write close fstat ftruncate fchmod fchown futimes fsync'.split(' ');

/** Linux's values, for an object that has no `constants`. */
const FLAGS = { O_WRONLY: 1, O_RDWR: 2, O_CREAT: 64, O_EXCL: 128, O_TRUNC: 512, O_APPEND: 1024 };

export function flagsOf(api: NodeFsLike, options: OpenFlags): number {
  const flags = (api as { constants?: typeof FLAGS }).constants ?? FLAGS;
  return (
    (options.write ? (options.read ? flags.O_RDWR : flags.O_WRONLY) : 0) |
    (options.create ? flags.O_CREAT : 0) |
    (options.exclusive ? flags.O_EXCL : 0) |
    (options.truncate ? flags.O_TRUNC : 0) |
    (options.append ? flags.O_APPEND : 0)
  );
}

/** A descriptor as the handle that `open` gives. */
export function handleOn(node: NodeFunctions, descriptor: number): TaskHandle {
  return guardHandle({
    read: (buffer) => node.read(descriptor, buffer, 0, buffer.length, null),
    write: (bytes) => writeAll(node, descriptor, bytes, null),
    close: () => node.close(descriptor),
  });
}

/** A descriptor as the file that `openFile` gives. */
export function fileOn(node: NodeFunctions, descriptor: number, options: OpenFlags): TaskOpenFile {
  const stat = () => node.fstat(descriptor);
  // Some calls take two steps, and the second must not go to whatever gets the number after `close`.
  const lock = new RwLock();

  function* append(bytes: Uint8Array): Task {
    yield* writeAll(node, descriptor, bytes, options.append ? null : (yield* stat()).size);
  }

  function* setOwner(owner: Owner): Task {
    yield* node.fchown(descriptor, ...(yield* node.ownerOf(owner, stat())));
  }

  function* setTimes(times: Times): Task {
    yield* node.futimes(descriptor, ...(yield* node.timesOf(times, stat())));
  }

  const file: TaskOpenFile = {
    stat: () => lock.hold(false, stat()),
    read: (buffer, at) => lock.hold(false, node.read(descriptor, buffer, 0, buffer.length, at)),
    write: (bytes, at) => lock.hold(true, writeAll(node, descriptor, bytes, at)),
    append: (bytes) => lock.hold(true, append(bytes)),
    truncate: (size) => lock.hold(true, node.ftruncate(descriptor, size)),
    chmod: (mode) => lock.hold(true, node.fchmod(descriptor, mode)),
    setOwner: (owner) => lock.hold(true, setOwner(owner)),
    setTimes: (times) => lock.hold(true, setTimes(times)),
    flush: () => lock.hold(false, node.fsync(descriptor)),
    close: () => lock.hold(true, node.close(descriptor)),
  };
  return guardFile(file, options);
}

/** A position of null is the descriptor's own. */
export function* writeAll(
  node: NodeFunctions,
  fd: number,
  bytes: Uint8Array,
  position: number | null,
) {
  for (let at = 0; at < bytes.length;) {
    at += yield* node.write(
      fd,
      bytes,
      at,
      bytes.length - at,
      position === null ? null : position + at,
    );
  }
}
