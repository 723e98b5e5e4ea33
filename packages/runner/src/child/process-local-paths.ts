// Paths that mean something else in each process, or hold no file, and so stay in this one.
import { throwErrno, type Task, type TaskOpenFile } from '@treeport/fs';
import type { RemoteTaskFs } from './fs-client.ts';
import { realFs, writeAll } from './real-fs.ts';

const PROCESS_LOCAL_PATH =
  /^\/(?:(?:proc|sys|dev\/fd)\/|dev\/(?:null|zero|u?random|tty|std(?:in|out|err))$)/;
/** Ways from those back to ordinary files. */
const ESCAPES_TO_REGULAR_FILES = /\/(?:\.\.|cwd|root)(?:\/|$)/;
const DISCARD = -1;
const OUTPUT_DEVICES = new Map([
  ['/dev/null', DISCARD],
  ['/dev/stdout', 1],
  ['/dev/stderr', 2],
]);

/** Whether reading the path is left to the real `node:fs`. */
export function isProcessLocalPath(path: string): boolean {
  return PROCESS_LOCAL_PATH.test(path) && !ESCAPES_TO_REGULAR_FILES.test(path);
}

/** The descriptor that a write to the path goes to, if it goes to one. */
function outputDescriptorOf(path: string): number | undefined {
  const fd = /^\/(?:dev|proc\/self)\/fd\/(\d+)$/.exec(path)?.[1];
  return fd === undefined ? OUTPUT_DEVICES.get(path) : Number(fd);
}

/** The permission model forbids opening even these to write, so their bytes go by descriptor. */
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

function openDescriptor(fd: number): TaskOpenFile {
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
