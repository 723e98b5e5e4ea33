// Paths that the child handles itself, such as `/proc/self`, `/dev/stdout` and `/dev/null`. They
// mean something different in each process, or are devices, so the parent process cannot serve
// them.
import { throwErrno, type Task, type TaskOpenFile } from '@treeport/fs';
import type { RemoteTaskFs } from './fs-client.ts';
import { realFs, writeAll } from './real-fs.ts';

const PROCESS_LOCAL_PATH =
  /^\/(?:(?:proc|sys|dev\/fd)\/|dev\/(?:null|zero|u?random|tty|std(?:in|out|err))$)/;
/** Components that lead back to ordinary files, as in `/proc/self/cwd/.env`. */
const ESCAPES_TO_REGULAR_FILES = /\/(?:\.\.|cwd|root)(?:\/|$)/;
/** A pseudo-descriptor for `/dev/null`. */
const DISCARD = -1;
const OUTPUT_DEVICES = new Map([
  ['/dev/null', DISCARD],
  ['/dev/stdout', 1],
  ['/dev/stderr', 2],
]);

/** Whether reads of `path` go to the real `node:fs`. */
export function isProcessLocalPath(path: string): boolean {
  return PROCESS_LOCAL_PATH.test(path) && !ESCAPES_TO_REGULAR_FILES.test(path);
}

/** Returns the descriptor that `path` names, such as 1 for `/dev/stdout`, if it names one. */
function outputDescriptorOf(path: string): number | undefined {
  const fd = /^\/(?:dev|proc\/self)\/fd\/(\d+)$/.exec(path)?.[1];
  return fd === undefined ? OUTPUT_DEVICES.get(path) : Number(fd);
}

/**
 * Wraps `io` so that writes to `/dev/stdout` and the like go straight to the descriptor. The
 * permission model forbids opening even these paths for writing.
 */
export function withOutputDevices(io: RemoteTaskFs): RemoteTaskFs {
  return {
    ...io,
    writeFile(path, data, options) {
      const fd = outputDescriptorOf(path);
      return fd === undefined
        ? io.writeFile(path, data, options)
        : writeToDescriptor(fd, Buffer.from(data));
    },
    *copyFile(from, to) {
      const fd = outputDescriptorOf(to);
      yield* fd === undefined
        ? io.copyFile(from, to)
        : writeToDescriptor(fd, yield* io.readFile(from));
    },
    *openFile(path, options) {
      const fd = outputDescriptorOf(path);
      return fd === undefined ? yield* io.openFile(path, options) : openDescriptor(fd);
    },
  };
}

function* writeToDescriptor(fd: number, bytes: Uint8Array): Task {
  if (fd !== DISCARD) writeAll(fd, bytes);
}

/** Wraps a descriptor as a write-only open file. Closing that leaves the descriptor open. */
function openDescriptor(fd: number): TaskOpenFile {
  // Throws `EBADF` if the descriptor is not open.
  if (fd !== DISCARD) realFs.fstatSync(fd);
  const noop = function* (): Task {};
  return {
    write: (bytes) => writeToDescriptor(fd, bytes),
    append: (bytes) => writeToDescriptor(fd, bytes),
    *read() {
      return 0;
    },
    *stat() {
      return { type: 'other', size: 0, mode: 0o666, mtimeMs: Date.now() };
    },
    truncate: () => throwErrno('EINVAL'),
    chmod: noop,
    setOwner: noop,
    setTimes: noop,
    flush: noop,
    close: noop,
  };
}
