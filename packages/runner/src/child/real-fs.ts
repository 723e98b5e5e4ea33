import fs from 'node:fs';

/** `node:fs` as it was before the preview replaced its functions. */
export const real = { ...fs, promises: { ...fs.promises } };

const pause = new Int32Array(new SharedArrayBuffer(4));

/** Writes all the bytes, and waits where a pipe is full. */
export function writeAll(fd: number, bytes: Uint8Array): void {
  for (let at = 0; at < bytes.length;) {
    try {
      at += real.writeSync(fd, bytes, at, Math.min(bytes.length - at, 2 ** 30));
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EAGAIN') throw error;
      Atomics.wait(pause, 0, 0, 1);
    }
  }
}
