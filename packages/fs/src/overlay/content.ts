import type { Stat } from '../port.ts';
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

/** Returns its argument, so that a subclass puts its private field on that object. */
class Onto {
  constructor(object: object) {
    return object;
  }
}

/**
 * Hides a file's content in the `Stat` that an overlay gives out. Wrappers pass a `Stat` on, so
 * `copyFrom` sees through them to bytes that stay put, whatever the source overlay does next. A
 * `WeakMap` would do the same, but weighs on the garbage collector.
 */
export class ContentTag extends Onto {
  readonly #content: Content;

  private constructor(stat: Stat, content: Content) {
    super(stat);
    this.#content = content;
  }

  /** A plain copy of `stat` that carries the content. */
  static attach(stat: Stat, content: Content): Stat {
    const { type, size, mode, mtimeMs, ctimeMs, id } = stat;
    return new ContentTag({ type, size, mode, mtimeMs, ctimeMs, id }, content) as unknown as Stat;
  }

  static read(stat: Stat): Content | undefined {
    return #content in stat ? stat.#content : undefined;
  }
}

/** A copy of the bytes that the caller may keep. */
export function* readContent(content: Content): Task<Uint8Array> {
  return isElsewhere(content) ? yield* content.side.io.readFile(content.path) : content.slice();
}

export function* openContent(content: Content): Task<Pick<HandleIo, 'read' | 'close'>> {
  if (isElsewhere(content) && content.side.io.open) {
    return yield* content.side.io.open(content.path, 'r');
  }
  let rest = isElsewhere(content) ? yield* readContent(content) : content;
  return {
    *read(buffer) {
      const chunk = rest.subarray(0, buffer.length);
      buffer.set(chunk);
      rest = rest.subarray(chunk.length);
      return chunk.length;
    },
    *close() {},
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
