import { EMPTY_CONTENT, MEMORY_CHUNK_BYTES, type MemoryContent } from './content.ts';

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
      const piece = bytes.subarray(done, done + MEMORY_CHUNK_BYTES - offset);
      const index = Math.floor((position + done) / MEMORY_CHUNK_BYTES);
      this.#writable(index, offset + piece.length).set(piece, offset);
      done += piece.length;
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
