import fs from 'node:fs';
import { attempt, failed, guardHandle, RwLock, type Task, type TaskHandle } from '@treeport/fs';
import { DISK_STORE } from '../node-like/conversions.ts';
import { writeAll } from '../node-like/descriptors.ts';
import { nodeCallsOf } from '../node-like/node-calls.ts';
import { rawPath } from './raw-path.ts';

const BLOCK_BYTES = 4096;
/** A shorter write is not searched for zeros. */
const MIN_SCANNED_BYTES = 16 * BLOCK_BYTES;
const ZEROS = Buffer.alloc(BLOCK_BYTES);

const node = nodeCallsOf(fs, () => DISK_STORE, 1e6);

/**
 * A handle that leaves a hole where a long write adds whole blocks of zeros to a file. Done here,
 * it keeps a sparse file sparse through every wrapper, and each of them still sees every byte.
 */
export function* openSparseWriter(path: string, flags: 'w' | 'wx'): Task<TaskHandle> {
  const descriptor = yield* node.open(rawPath(path), flags);
  // A write can take several steps, and no other call may come between them.
  const lock = new RwLock();
  let position = 0;
  /** Node cannot move a descriptor's own position, so after a hole each write gives one. */
  let hasHole = false;

  /** Not for a pipe or a device, nor where another writer has put bytes that zeros must cover. */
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
    write: (bytes) => lock.hold(true, write(bytes)),
    close: () => lock.hold(true, node.close(descriptor)),
  });
}

function isZeroBlock(bytes: Uint8Array, offset: number): boolean {
  return bytes[offset] === 0 && ZEROS.compare(bytes, offset, offset + BLOCK_BYTES) === 0;
}

/** Where the bytes are not whole blocks of zeros. Undefined if they have no such block. */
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
