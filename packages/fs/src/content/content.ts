import type { Stat } from '../port/port.ts';

export const MEMORY_CHUNK_BYTES = 64 * 1024;

/** Bytes in memory, which nothing changes. What a missing or short chunk lacks reads as zeros. */
export interface MemoryContent {
  readonly size: number;
  readonly chunks: readonly (Uint8Array | undefined)[];
}

/** A note of where bytes lie. That the file is still like this is a precondition. */
export interface ContentRef {
  /** Which of a job's sides: 0 for the base, and then the path is an old one. */
  readonly endpointIndex: number;
  readonly path: string;
  readonly stat: Stat;
  /** As in a `Found`: the file's digest if it was known, and whether its times may hide a change. */
  readonly digest?: string;
  readonly isRacy?: boolean;
  /** Given when the bytes are only a part of that file. */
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

/** The caller gives the bytes up. */
export function toMemoryContent(bytes: Uint8Array): MemoryContent {
  const size = bytes.length;
  if (size <= MEMORY_CHUNK_BYTES) return { size, chunks: [bytes] };
  const chunks: Uint8Array[] = [];
  for (let at = 0; at < size; at += MEMORY_CHUNK_BYTES) {
    chunks.push(bytes.subarray(at, at + MEMORY_CHUNK_BYTES));
  }
  return { size, chunks };
}

/** Reads into the start of `buffer`, and returns how many bytes there were. */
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
 * Bytes that a handle is writing. A write costs what it writes, not what the file holds: a chunk that
 * is shared with a snapshot is copied when it is first written to.
 */
export class CowBuffer implements MemoryContent {
  size: number;
  readonly chunks: (Uint8Array | undefined)[];
  /** The chunks that no snapshot has. Past `size`, they hold zeros. */
  #own = new WeakSet<Uint8Array>();

  constructor({ size, chunks }: MemoryContent = EMPTY_CONTENT) {
    this.size = size;
    this.chunks = chunks.slice();
  }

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
