// The chunked copy, which keeps memory bounded whatever the size of a file.
import { sizeOf, type Content } from '../content/content.ts';
import {
  CHUNK_BYTES,
  openContent,
  readChunks,
  type PositionalReader,
} from '../content/read-content.ts';
import { withHandle, type Endpoint, type TaskFs, type TaskHandle } from '../task/task-fs.ts';
import { attempt, callAndAwait, failed, isSyncMode, runAsync, type Task } from '../task/task.ts';

/** From this size on, one `copyFile` would run too long without progress or a chance to abort. */
export const HUGE_BYTES = 64 * CHUNK_BYTES;

/** With smaller chunks, round trips to libuv's thread pool leave the writer idle. */
const READ_AHEAD_BYTES = 4 * CHUNK_BYTES;

type Source = Pick<PositionalReader, 'read'>;

/** Runs after each chunk has been written, with its length. */
export type AfterChunk = (bytes: number) => Task;

/** Replaces the bytes of the file at `path` with `content`. Requires `io.open`. */
export function* streamContent(
  io: TaskFs,
  path: string,
  endpoints: readonly Endpoint[],
  content: Content,
): Task {
  const reader = yield* openContent(endpoints, content);
  yield* withHandle(reader, () => streamToFile(io, path, reader, sizeOf(content)));
}

/**
 * Replaces the bytes of the file at `path` with all of `source`. Requires `io.open`, which takes no
 * mode: the caller first creates the file empty, so that a private file is never readable by
 * others.
 */
export function* streamToFile(
  io: TaskFs,
  path: string,
  source: Source,
  expectedSize: number,
  afterChunk?: AfterChunk,
): Task {
  const copy = expectedSize < HUGE_BYTES || isSyncMode() ? pipe : pipeWithReadAhead;
  yield* withHandle(yield* io.open!(path, 'w'), (target) => copy(source, target, afterChunk));
}

/** Presents a sequential handle as a source. It must be read in order, as `pipe` does. */
export function sourceOfHandle(handle: TaskHandle): Source {
  return { read: (buffer) => handle.read(buffer) };
}

/** Copies chunk by chunk until the source ends. */
export function pipe(source: Source, target: TaskHandle, afterChunk?: AfterChunk): Task {
  return readChunks(source, function* (chunk) {
    yield* target.write(chunk);
    if (afterChunk) yield* afterChunk(chunk.length);
  });
}

/** Double-buffered `pipe`: reads the next chunk during each write. No read outlives the task. */
function* pipeWithReadAhead(source: Source, target: TaskHandle, afterChunk?: AfterChunk): Task {
  let [front, back] = [new Uint8Array(READ_AHEAD_BYTES), new Uint8Array(READ_AHEAD_BYTES)];
  let position = 0;
  for (let count = yield* source.read(front, 0); count > 0; [front, back] = [back, front]) {
    position += count;
    const reading = runAsync(attempt(source.read(back, position)));
    try {
      yield* target.write(front.subarray(0, count));
      if (afterChunk) yield* afterChunk(count);
    } catch (error) {
      yield reading;
      throw error;
    }
    const next = yield* callAndAwait(() => reading);
    if (failed(next)) throw next;
    count = next;
  }
}
