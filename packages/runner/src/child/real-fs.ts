// Access to the real `node:fs` from inside a preview, for the channel and the standard streams.
import fs from 'node:fs';

/** A copy of `node:fs`, taken at import time, before `patchFs` replaces its functions. */
export const realFs = { ...fs, promises: { ...fs.promises } };

/** Never notified: `Atomics.wait` on it is a synchronous sleep. */
const sleepCell = new Int32Array(new SharedArrayBuffer(4));

/** Writes all of `bytes`. If a non-blocking pipe is full (`EAGAIN`), sleeps 1 ms and retries. */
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
