import type { HandleIo } from '../task/io.ts';
import type { Task } from '../task/task.ts';
import type { SourceFile } from '../transfer.ts';

/** A file's bytes, which are never changed in place, or a note of where they are. */
export type Content = Uint8Array | SourceFile;

export function isElsewhere(content: Content): content is SourceFile {
  return 'side' in content;
}

export function sizeOf(content: Content): number {
  return isElsewhere(content) ? content.stat.size : content.length;
}

/** A copy of the bytes that the caller may keep. */
export function* readContent(content: Content): Task<Uint8Array> {
  return isElsewhere(content)
    ? yield* content.side.io.readFile(content.path)
    : new Uint8Array(content);
}

/** As on a disk, a handle sees what is written over the file after it was opened. */
export function* openContent(current: () => Content): Task<Pick<HandleIo, 'read' | 'close'>> {
  const opened = current();
  const handle =
    isElsewhere(opened) && opened.side.io.open && (yield* opened.side.io.open(opened.path, 'r'));
  let loaded: { of: Content; bytes: Uint8Array } | undefined;
  let position = 0;
  return {
    *read(buffer) {
      const content = current();
      let count: number;
      if (handle && content === opened) {
        count = yield* handle.read(buffer);
      } else {
        if (loaded?.of !== content) {
          loaded = {
            of: content,
            bytes: isElsewhere(content) ? yield* readContent(content) : content,
          };
        }
        const chunk = loaded.bytes.subarray(position, position + buffer.length);
        buffer.set(chunk);
        count = chunk.length;
      }
      position += count;
      return count;
    },
    *close() {
      if (handle) yield* handle.close();
    },
  };
}

/** Writes through one handle. Appending reuses spare room, which no earlier content can see. */
export class Appender {
  #room = new Uint8Array();
  #position = 0;
  #latest: Content | undefined;

  *write(current: Content, bytes: Uint8Array): Task<Uint8Array> {
    const end = this.#position + bytes.length;
    const size = Math.max(end, sizeOf(current));
    const appends = current === this.#latest && this.#position === sizeOf(current);
    if (!appends || end > this.#room.length) {
      this.#room = new Uint8Array(size * 2);
      this.#room.set(isElsewhere(current) ? yield* readContent(current) : current);
    }
    this.#room.set(bytes, this.#position);
    this.#position = end;
    return (this.#latest = this.#room.subarray(0, size));
  }
}
