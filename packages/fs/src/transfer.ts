import type { FileSystem, Stat } from './port.ts';
import { withHandle, type Io } from './task/io.ts';
import type { Task } from './task/task.ts';

/** A file system, with its operations as tasks. */
export interface Side {
  readonly fs: FileSystem;
  readonly io: Io;
}

/** A file whose bytes are to be had, as it was when last seen. */
export interface SourceFile {
  readonly side: Side;
  readonly path: string;
  readonly stat: Stat;
}

export interface NewFile {
  /** Exactly this mode, where the file system has modes. */
  readonly mode: number;
  /** Undefined leaves the time of writing. */
  readonly mtimeMs: number | undefined;
  readonly durable: boolean;
  /** Runs after each chunk of a file that is streamed; giving it makes a huge file stream. */
  readonly afterChunk?: (bytes: number) => Task;
}

export const CHUNK_BYTES = 1024 * 1024;
/** From this size on, one call of `copyFile` would go too long without a report or a way to stop. */
const HUGE_BYTES = 64 * CHUNK_BYTES;
/** A file just written may have its ctime this far from its mtime. */
const SAME_MOMENT_MS = 1000;

/** Creates a file at a vacant path, complete with its attributes, by the cheapest route. */
export function* createFile(
  target: Side,
  path: string,
  content: SourceFile | Uint8Array,
  attributes: NewFile,
): Task {
  const { io } = target;
  const { mode, durable, afterChunk } = attributes;
  let { mtimeMs } = attributes;
  // Flushing a file takes the right to read it.
  const flushableMode = durable ? mode | 0o400 : mode;
  let hasMode = false;
  if (!('side' in content)) {
    yield* io.writeFile(path, content, { mode, exclusive: true });
  } else {
    const { side, stat } = content;
    const canStream = stat.size > CHUNK_BYTES && side.io.open && io.open;
    const mustStream = canStream && afterChunk && stat.size >= HUGE_BYTES && !io.copyFrom;
    if (side.fs === target.fs && io.copyFile && !mustStream) {
      yield* io.copyFile(content.path, path);
      if (io.setMtime) mtimeMs ??= yield* timeOfWritingIfLost(io, path, stat);
      hasMode =
        stat.mode === flushableMode &&
        (modesCopied.get(io)?.has(stat.mode) || (yield* checkMode(io, path, stat.mode)));
    } else if (io.copyFrom) {
      yield* io.copyFrom(side.fs, content.path, path);
    } else if (canStream) {
      yield* stream(content, io, path, attributes);
    } else {
      yield* io.writeFile(path, yield* side.io.readFile(content.path), { mode, exclusive: true });
    }
  }
  if (io.chmod && !hasMode) yield* io.chmod(path, flushableMode);
  if (mtimeMs !== undefined && io.setMtime) yield* io.setMtime(path, mtimeMs);
  if (durable && io.flush) yield* io.flush(path);
  if (io.chmod && flushableMode !== mode) yield* io.chmod(path, mode);
}

/** The modes that each `copyFile` was seen to bring along, and is trusted with from then on. */
const modesCopied = new WeakMap<Io, Set<number>>();

function* checkMode(io: Io, copy: string, mode: number): Task<boolean> {
  if ((yield* io.lstat(copy)).mode !== mode) return false;
  modesCopied.set(io, (modesCopied.get(io) ?? new Set<number>()).add(mode));
  return true;
}

/** Some `copyFile`s bring the source's time along, as newer Node's does for an empty file. */
function* timeOfWritingIfLost(io: Io, copy: string, source: Stat): Task<number | undefined> {
  const { mtimeMs, ctimeMs = mtimeMs } = yield* io.lstat(copy);
  const isLost = mtimeMs === source.mtimeMs && Math.abs(ctimeMs - mtimeMs) > SAME_MOMENT_MS;
  return isLost ? ctimeMs : undefined;
}

function* stream(source: SourceFile, io: Io, path: string, { mode, afterChunk }: NewFile): Task {
  yield* withHandle(yield* source.side.io.open!(source.path, 'r'), function* (from) {
    // `open` takes no mode, and a private file must not be open to others even while it grows.
    yield* io.writeFile(path, '', { mode: mode | 0o200, exclusive: true });
    yield* withHandle(yield* io.open!(path, 'w'), function* (to) {
      const buffer = new Uint8Array(CHUNK_BYTES);
      for (let count; (count = yield* from.read(buffer)) > 0;) {
        yield* to.write(buffer.subarray(0, count));
        if (afterChunk) yield* afterChunk(count);
      }
    });
  });
}
