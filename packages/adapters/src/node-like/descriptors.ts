// Wraps a file descriptor as one of the port's two kinds of handle: the sequential one of `open`,
// or the positional one of `openFile`.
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
import type { NodeCalls, NodeFsLike } from './node-calls.ts';

/** The `node:fs` functions that `openFile` needs. */
export const DESCRIPTOR_FUNCTIONS =
  'open read write close fstat ftruncate fchmod fchown futimes fsync'.split(' ');

/** The fallback for an object that has no `constants`. */
const LINUX_FLAGS = {
  O_WRONLY: 1,
  O_RDWR: 2,
  O_CREAT: 64,
  O_EXCL: 128,
  O_TRUNC: 512,
  O_APPEND: 1024,
};

/** Converts the port's open flags to the `O_*` bit mask of `api`. */
export function toNumericFlags(api: NodeFsLike, flags: OpenFlags): number {
  const constants = (api as { constants?: typeof LINUX_FLAGS }).constants ?? LINUX_FLAGS;
  return (
    (flags.write ? (flags.read ? constants.O_RDWR : constants.O_WRONLY) : 0) |
    (flags.create ? constants.O_CREAT : 0) |
    (flags.exclusive ? constants.O_EXCL : 0) |
    (flags.truncate ? constants.O_TRUNC : 0) |
    (flags.append ? constants.O_APPEND : 0)
  );
}

/** Returns the sequential handle for `open`. */
export function descriptorHandle(node: NodeCalls, descriptor: number): TaskHandle {
  return guardHandle({
    read: (buffer) => node.read(descriptor, buffer, 0, buffer.length, null),
    write: (bytes) => writeAll(node, descriptor, bytes, null),
    close: () => node.close(descriptor),
  });
}

/** Returns the positional handle for `openFile`. */
export function descriptorFile(
  node: NodeCalls,
  descriptor: number,
  flags: OpenFlags,
): TaskOpenFile {
  const stat = () => node.fstat(descriptor);
  // Some methods make several system calls. `close` must wait for them, or a later one could hit
  // another file that has reused the descriptor number. Writes take the lock exclusively.
  const lock = new RwLock();

  function* append(bytes: Uint8Array): Task {
    yield* writeAll(node, descriptor, bytes, flags.append ? null : (yield* stat()).size);
  }

  function* setOwner(owner: Owner): Task {
    yield* node.fchown(descriptor, ...(yield* node.chownArgs(owner, stat())));
  }

  function* setTimes(times: Times): Task {
    yield* node.futimes(descriptor, ...(yield* node.utimesArgs(times, stat())));
  }

  const file: TaskOpenFile = {
    stat: () => lock.shared(stat()),
    read: (buffer, position) =>
      lock.shared(node.read(descriptor, buffer, 0, buffer.length, position)),
    write: (bytes, position) => lock.exclusive(writeAll(node, descriptor, bytes, position)),
    append: (bytes) => lock.exclusive(append(bytes)),
    truncate: (size) => lock.exclusive(node.ftruncate(descriptor, size)),
    chmod: (mode) => lock.exclusive(node.fchmod(descriptor, mode)),
    setOwner: (owner) => lock.exclusive(setOwner(owner)),
    setTimes: (times) => lock.exclusive(setTimes(times)),
    flush: () => lock.shared(node.fsync(descriptor)),
    close: () => lock.exclusive(node.close(descriptor)),
  };
  return guardFile(file, flags);
}

/** Writes all of `bytes`, continuing after short writes. A null `position` is the file offset. */
export function* writeAll(
  node: NodeCalls,
  descriptor: number,
  bytes: Uint8Array,
  position: number | null,
) {
  for (let written = 0; written < bytes.length;) {
    written += yield* node.write(
      descriptor,
      bytes,
      written,
      bytes.length - written,
      position === null ? null : position + written,
    );
  }
}
