// Reads a `Content`, whole or in chunks, whether it is in memory or a reference to a file.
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

/** Reads at any offset, like pread(2). `read` returns 0 at the end. */
export interface PositionalReader {
  read(buffer: Uint8Array, position: number): Task<number>;
  close(): Task;
}

/**
 * Opens content for reading. Sequential reads use `open`, so that a wrapper's override of it is not
 * bypassed. Random access uses `openFile` where that exists.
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
      throw new FileSystemError('EIO', 'read', path, {
        reason: 'the file was truncated while it was read',
      });
    },
    close: () => reader.close(),
  };
}

/**
 * Opens a file with the first available of `openFile` (for random access only), `open` and
 * `readFile`.
 */
export function* openReader(
  io: TaskFs,
  path: string,
  isRandomAccess: boolean,
): Task<PositionalReader> {
  if (isRandomAccess && io.openFile) return yield* io.openFile(path);
  if (io.open) return seekingReader(io, path, yield* io.open(path, 'r'));
  return memoryReader(toMemoryContent(yield* io.readFile(path)));
}

/** Returns a copy of all the bytes, which the caller owns. */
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

/** Calls `use` for each chunk. The buffer is reused, so `use` must copy what it keeps. */
export function* forEachChunk(
  endpoints: readonly Endpoint[],
  content: Content,
  use: (chunk: Uint8Array) => Task,
): Task {
  if (sizeOf(content) <= CHUNK_BYTES) return yield* use(yield* readContent(endpoints, content));
  yield* withHandle(yield* openContent(endpoints, content), (reader) => readChunks(reader, use));
}

/** Reads to the end, and calls `use` for each chunk, in a reused buffer. */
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

/** Reads until the buffer is full or the file ends, and returns the number of bytes read. */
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

/** Emulates seeking on a sequential handle: skips bytes to go forward, and reopens to go back. */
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

/** The chunk size for streaming. A file up to this size is read in one call. */
export const CHUNK_BYTES = 1024 * 1024;
