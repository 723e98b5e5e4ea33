// Paths that mean something else in each process, or hold no file, and so stay in this one.
import { throwErrno, type Task, type TaskOpenFile } from '@treeport/fs';
import type { RemoteIo } from './fs-client.ts';
import { real, writeAll } from './real-fs.ts';

const OWN = /^\/(?:(?:proc|sys|dev\/fd)\/|dev\/(?:null|zero|u?random|tty|std(?:in|out|err))$)/;
/** Ways from those back to ordinary files. */
const BACK = /\/(?:\.\.|cwd|root)(?:\/|$)/;
const NOWHERE = -1;
const OUTLETS = new Map([
  ['/dev/null', NOWHERE],
  ['/dev/stdout', 1],
  ['/dev/stderr', 2],
]);

/** Whether reading the path is left to the real `node:fs`. */
export function isOwnPath(path: string): boolean {
  return OWN.test(path) && !BACK.test(path);
}

/** The descriptor that a write to the path goes to, if it goes to one. */
function outletOf(path: string): number | undefined {
  const fd = /^\/(?:dev|proc\/self)\/fd\/(\d+)$/.exec(path)?.[1];
  return fd === undefined ? OUTLETS.get(path) : Number(fd);
}

/** The permission model forbids opening even these to write, so their bytes go by descriptor. */
export function withOutlets(io: RemoteIo): RemoteIo {
  return {
    ...io,
    writeFile(path, data, options) {
      const fd = outletOf(path);
      return fd === undefined ? io.writeFile(path, data, options) : send(fd, Buffer.from(data));
    },
    *copyFile(from, to) {
      const fd = outletOf(to);
      yield* fd === undefined ? io.copyFile(from, to) : send(fd, yield* io.readFile(from));
    },
    *openFile(path, options) {
      const fd = outletOf(path);
      return fd === undefined ? yield* io.openFile(path, options) : outlet(fd);
    },
  };
}

function* send(fd: number, bytes: Uint8Array): Task {
  if (fd !== NOWHERE) writeAll(fd, bytes);
}

function outlet(fd: number): TaskOpenFile {
  if (fd !== NOWHERE) real.fstatSync(fd);
  const idle = function* (): Task {};
  return {
    write: (bytes) => send(fd, bytes),
    append: (bytes) => send(fd, bytes),
    *read() {
      return 0;
    },
    *stat() {
      return { type: 'other', size: 0, mode: 0o666, mtimeMs: Date.now() };
    },
    truncate: () => throwErrno('EINVAL'),
    chmod: idle,
    setOwner: idle,
    setTimes: idle,
    flush: idle,
    close: idle,
  };
}
