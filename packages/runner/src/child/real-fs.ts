import fs from 'node:fs';

/** `node:fs` as it was before the preview replaced its functions. */
export const realFs = { ...fs, promises: { ...fs.promises } };

const sleepCell = new Int32Array(new SharedArrayBuffer(4));

/** Writes all the bytes, and waits where a pipe is full. */
export function writeAll(fd: number, bytes: Uint8Array): void {
  for (let offset = 0; offset < bytes.length;) {
    try {
      offset += realFs.writeSync(fd, bytes, offset, Math.min(bytes.length - offset, 2 ** 30));
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EAGAIN') throw error;
      Atomics.wait(sleepCell, 0, 0, 1);
    }
  }
}
