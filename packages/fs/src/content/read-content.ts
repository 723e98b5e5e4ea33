import { FileSystemError } from '../port/errors.ts';
import { withHandle, type Endpoint, type TaskFs, type TaskHandle } from '../task/task-fs.ts';
import type { Task } from '../task/task.ts';
import {
  isContentRef,
  readMemoryContent,
  sizeOf,
  toMemoryContent,
  type Content,
  type MemoryContent,
} from './content.ts';
import { createHasher } from './digest.ts';

export interface PositionalReader {
  read(buffer: Uint8Array, position: number): Task<number>;
  close(): Task;
}

/**
 * Reading in order goes through `open`, so that a wrapper which replaces that is not passed by. A
 * reader that will jump about takes `openFile` where there is one.
 */
export function* openContent(
  endpoints: readonly Endpoint[],
  content: Content,
  isRandomAccess = false,
): Task<PositionalReader> {
  if (!isContentRef(content)) return memoryReader(content);
  const { path, part } = content;
  const { io } = endpoints[content.endpointIndex]!;
  const reader = yield* openReader(io, path, isRandomAccess || part !== undefined);
  if (!part) return reader;
  return {
    *read(buffer, position) {
      const wanted = buffer.subarray(0, Math.max(0, part.size - position));
      const count = wanted.length && (yield* reader.read(wanted, part.offset + position));
      if (count > 0 || wanted.length === 0) return count;
      throw new FileSystemError('EIO', 'read', path, { reason: 'the file has been cut short' });
    },
    close: () => reader.close(),
  };
}

export function* openReader(
  io: TaskFs,
  path: string,
  isRandomAccess: boolean,
): Task<PositionalReader> {
  if (isRandomAccess && io.openFile) return yield* io.openFile(path);
  if (io.open) return seekingReader(io, path, yield* io.open(path, 'r'));
  return memoryReader(toMemoryContent(yield* io.readFile(path)));
}

/** A copy of all the bytes, which the caller may keep. */
export function* readContent(endpoints: readonly Endpoint[], content: Content): Task<Uint8Array> {
  if (isContentRef(content) && !content.part)
    return yield* endpoints[content.endpointIndex]!.io.readFile(content.path);
  const bytes = new Uint8Array(sizeOf(content));
  if (!isContentRef(content)) readMemoryContent(content, bytes, 0);
  else
    yield* withHandle(yield* openContent(endpoints, content), (reader) =>
      readFully(reader, bytes, 0),
    );
  return bytes;
}

/** Hands over the bytes piece by piece. A piece is only lent. */
export function* forEachChunk(
  endpoints: readonly Endpoint[],
  content: Content,
  use: (chunk: Uint8Array) => Task,
): Task {
  if (sizeOf(content) <= CHUNK_BYTES) return yield* use(yield* readContent(endpoints, content));
  yield* withHandle(yield* openContent(endpoints, content), (reader) => readChunks(reader, use));
}

export function* readChunks(
  reader: Pick<PositionalReader, 'read'>,
  use: (chunk: Uint8Array) => Task,
  size = CHUNK_BYTES,
): Task {
  const buffer = new Uint8Array(size);
  for (let at = 0, count; (count = yield* reader.read(buffer, at)) > 0; at += count) {
    yield* use(buffer.subarray(0, count));
  }
}

export function* digestOfContent(endpoints: readonly Endpoint[], content: Content): Task<string> {
  const digest = createHasher();
  yield* forEachChunk(endpoints, content, function* (chunk) {
    digest.add(chunk);
  });
  return digest.finish();
}

/** Reads until the buffer is full or the file ends, and returns how many bytes that was. */
export function* readFully(
  reader: PositionalReader,
  buffer: Uint8Array,
  position: number,
): Task<number> {
  let length = 0;
  for (let count = 1; count > 0 && length < buffer.length; length += count) {
    count = yield* reader.read(buffer.subarray(length), position + length);
  }
  return length;
}

function memoryReader(content: MemoryContent): PositionalReader {
  return {
    *read(buffer, position) {
      return readMemoryContent(content, buffer, position);
    },
    *close() {},
  };
}

/** A handle cannot seek. So this reads on to go forward, and opens the file anew to go back. */
function seekingReader(io: TaskFs, path: string, first: TaskHandle): PositionalReader {
  let handle = first;
  let at = 0;
  return {
    *read(buffer, position) {
      if (position < at) {
        const previous = handle;
        [handle, at] = [yield* io.open!(path, 'r'), 0];
        yield* previous.close();
      }
      while (at < position) {
        const skipped = yield* handle.read(new Uint8Array(Math.min(position - at, CHUNK_BYTES)));
        if (skipped === 0) return 0;
        at += skipped;
      }
      const count = yield* handle.read(buffer);
      at += count;
      return count;
    },
    close: () => handle.close(),
  };
}

export const CHUNK_BYTES = 1024 * 1024;
