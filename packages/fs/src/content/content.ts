// The content of a file that is yet to be written, as overlays and plans store it.
//
// It is either immutable bytes in memory, or a reference to an existing file: a lazy copy, whose
// bytes are read only when needed. A reference is plain data. It names its file system by an index
// into a list of endpoints that travels with it. `read-content.ts` reads both kinds.
import type { Stat } from '../port/port.ts';

/** The unit of copy-on-write. */
export const MEMORY_CHUNK_BYTES = 64 * 1024;

/** Immutable bytes in memory. A missing or short chunk is a hole, which reads as zeros. */
export interface MemoryContent {
  readonly size: number;
  readonly chunks: readonly (Uint8Array | undefined)[];
}

/** A reference to a file's bytes. It is valid only while that file still matches `stat`. */
export interface ContentRef {
  /**
   * An index into the accompanying endpoints. In an overlay's upper layer or a plan, 0 is the base,
   * and `path` is then the file's path before the commit.
   */
  readonly endpointIndex: number;
  readonly path: string;
  readonly stat: Stat;
  /** The SHA-256 of the file, if it was computed. */
  readonly digest?: string;
  /** The file changed so recently that a further change might leave its timestamps as they are. */
  readonly isRacy?: boolean;
  /** Set when the content is only a byte range of the file, such as a member of an archive. */
  readonly part?: { readonly offset: number; readonly size: number };
}

export type Content = MemoryContent | ContentRef;

export const EMPTY_CONTENT: MemoryContent = { size: 0, chunks: [] };

export function isContentRef(content: Content): content is ContentRef {
  return 'endpointIndex' in content;
}

export function sizeOf(content: Content): number {
  return isContentRef(content) ? (content.part ?? content.stat).size : content.size;
}

/** Wraps bytes without copying them, so the caller must not modify them afterwards. */
export function toMemoryContent(bytes: Uint8Array): MemoryContent {
  const size = bytes.length;
  if (size <= MEMORY_CHUNK_BYTES) return { size, chunks: [bytes] };
  const chunks: Uint8Array[] = [];
  for (let at = 0; at < size; at += MEMORY_CHUNK_BYTES) {
    chunks.push(bytes.subarray(at, at + MEMORY_CHUNK_BYTES));
  }
  return { size, chunks };
}

/** Reads from `position` into the start of `buffer`, and returns the number of bytes read. */
export function readMemoryContent(
  { size, chunks }: MemoryContent,
  buffer: Uint8Array,
  position: number,
): number {
  const count = Math.max(0, Math.min(buffer.length, size - position));
  for (let done = 0; done < count;) {
    const offset = (position + done) % MEMORY_CHUNK_BYTES;
    const length = Math.min(count - done, MEMORY_CHUNK_BYTES - offset);
    const chunk = chunks[Math.floor((position + done) / MEMORY_CHUNK_BYTES)]?.subarray(
      offset,
      offset + length,
    );
    if (chunk) buffer.set(chunk, done);
    buffer.fill(0, done + (chunk?.length ?? 0), done + length);
    done += length;
  }
  return count;
}

/**
 * A mutable copy-on-write buffer, behind a handle that is open for writing. A chunk that is shared
 * with a snapshot is copied on its first write, so a write's cost is independent of the file's
 * size.
 */
export class CowBuffer implements MemoryContent {
  size: number;
  readonly chunks: (Uint8Array | undefined)[];
  /** The chunks that no snapshot shares. Their bytes past `size` are zeros. */
  #own = new WeakSet<Uint8Array>();

  constructor({ size, chunks }: MemoryContent = EMPTY_CONTENT) {
    this.size = size;
    this.chunks = chunks.slice();
  }

  /** Returns the current bytes, which later writes do not affect. */
  snapshot(): MemoryContent {
    this.#own = new WeakSet();
    return { size: this.size, chunks: this.chunks.slice() };
  }

  write(bytes: Uint8Array, position: number): void {
    for (let done = 0; done < bytes.length;) {
      const offset = (position + done) % MEMORY_CHUNK_BYTES;
      const chunk = bytes.subarray(done, done + MEMORY_CHUNK_BYTES - offset);
      const index = Math.floor((position + done) / MEMORY_CHUNK_BYTES);
      this.#writable(index, offset + chunk.length).set(chunk, offset);
      done += chunk.length;
      this.size = Math.max(this.size, position + done);
    }
  }

  truncate(size: number): void {
    if (size < this.size) {
      const count = Math.ceil(size / MEMORY_CHUNK_BYTES);
      this.chunks.length = Math.min(this.chunks.length, count);
      const last = this.chunks[count - 1];
      if (last) this.chunks[count - 1] = last.subarray(0, size - (count - 1) * MEMORY_CHUNK_BYTES);
    }
    this.size = size;
  }

  #writable(index: number, length: number): Uint8Array {
    const chunk = this.chunks[index];
    if (chunk && chunk.length >= length && this.#own.has(chunk)) return chunk;
    // Doubling keeps a small file small, and a run of appends linear.
    const grown = new Uint8Array(
      Math.min(MEMORY_CHUNK_BYTES, Math.max(length, (chunk?.length ?? 0) * 2)),
    );
    if (chunk) grown.set(chunk);
    this.#own.add(grown);
    return (this.chunks[index] = grown);
  }
}
