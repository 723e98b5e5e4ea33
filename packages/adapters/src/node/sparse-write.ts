// The disk's write handle on POSIX, which turns blocks of zeros into holes. Since this happens in
// the adapter, a streamed sparse file stays sparse through any wrapper, and the wrappers still see
// every byte.
import fs from 'node:fs';
import { attempt, failed, guardHandle, RwLock, type Task, type TaskHandle } from '@treeport/fs';
import { DISK_STORE } from '../node-like/conversions.ts';
import { writeAll } from '../node-like/descriptors.ts';
import { nodeCallsOf } from '../node-like/node-calls.ts';
import { rawPath } from './raw-path.ts';

const BLOCK_BYTES = 4096;
/** A shorter write is not scanned for zeros. */
const MIN_SCANNED_BYTES = 16 * BLOCK_BYTES;
const ZEROS = Buffer.alloc(BLOCK_BYTES);

// The last argument, the resolution of `utimes`, does not matter: no time is set here.
const node = nodeCallsOf(fs, () => DISK_STORE, 1e6);

/**
 * Opens a file for sequential writing. A long write that appends whole blocks of zeros extends the
 * file with `ftruncate`, and writes only the data between those blocks.
 */
export function* openSparseWriter(path: string, flags: 'w' | 'wx'): Task<TaskHandle> {
  const descriptor = yield* node.open(rawPath(path), flags);
  // One write can take several system calls, which must not interleave with another call's.
  const lock = new RwLock();
  let position = 0;
  /** Node has no `lseek`, so after the first hole every write needs an explicit position. */
  let hasHole = false;

  /**
   * Extends the file to `size` if it ends at `start`. Returns false for a pipe or a device, and if
   * another writer has changed the size: its bytes must then be overwritten with real zeros.
   */
  function* tryExtend(start: number, size: number): Task<boolean> {
    const stat = yield* node.fstat(descriptor);
    if (stat.type !== 'file' || stat.size !== start) return false;
    return !failed(yield* attempt(node.ftruncate(descriptor, size)));
  }

  function* write(bytes: Uint8Array): Task {
    const start = position;
    const dataRanges = bytes.length >= MIN_SCANNED_BYTES ? findDataRanges(bytes) : undefined;
    if (dataRanges && (yield* tryExtend(start, start + bytes.length))) {
      hasHole = true;
      for (const [from, to] of dataRanges) {
        yield* writeAll(node, descriptor, bytes.subarray(from, to), start + from);
      }
    } else {
      yield* writeAll(node, descriptor, bytes, hasHole ? start : null);
    }
    position += bytes.length;
  }

  return guardHandle({
    read: (buffer) => node.read(descriptor, buffer, 0, buffer.length, null),
    write: (bytes) => lock.exclusive(write(bytes)),
    close: () => lock.exclusive(node.close(descriptor)),
  });
}

function isZeroBlock(bytes: Uint8Array, offset: number): boolean {
  return bytes[offset] === 0 && ZEROS.compare(bytes, offset, offset + BLOCK_BYTES) === 0;
}

/** Returns the ranges between the all-zero blocks, or undefined if there is no such block. */
function findDataRanges(bytes: Uint8Array): [from: number, to: number][] | undefined {
  const dataRanges: [number, number][] = [];
  let from = 0;
  for (let offset = 0; offset + BLOCK_BYTES <= bytes.length; offset += BLOCK_BYTES) {
    if (!isZeroBlock(bytes, offset)) continue;
    if (offset > from) dataRanges.push([from, offset]);
    from = offset + BLOCK_BYTES;
  }
  if (from === 0) return undefined;
  return from < bytes.length ? [...dataRanges, [from, bytes.length]] : dataRanges;
}
