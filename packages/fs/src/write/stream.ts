// Copying from one handle to another, to the end of the first.
import { CHUNK_BYTES } from '../content/read-content.ts';
import type { TaskHandle } from '../task/task-fs.ts';
import { attempt, callAndAwait, failed, isSyncMode, runAsync, type Task } from '../task/task.ts';
/** With less, the trips to the thread pool leave the writer waiting. */
const LARGE_CHUNK_BYTES = 4 * CHUNK_BYTES;

type AfterChunk = (bytes: number) => Task;

export function* pipe(from: TaskHandle, to: TaskHandle, afterChunk?: AfterChunk): Task {
  const buffer = new Uint8Array(CHUNK_BYTES);
  for (let count; (count = yield* from.read(buffer)) > 0;) {
    yield* to.write(buffer.subarray(0, count));
    if (afterChunk) yield* afterChunk(count);
  }
}

/** Reads each chunk while the one before it is written. It leaves no read in flight. */
export function* pipeWithReadAhead(
  from: TaskHandle,
  to: TaskHandle,
  afterChunk?: AfterChunk,
): Task {
  if (isSyncMode()) return yield* pipe(from, to, afterChunk);
  let [full, spare] = [new Uint8Array(LARGE_CHUNK_BYTES), new Uint8Array(LARGE_CHUNK_BYTES)];
  for (let count = yield* from.read(full); count > 0; [full, spare] = [spare, full]) {
    const reading = runAsync(attempt(from.read(spare)));
    try {
      yield* to.write(full.subarray(0, count));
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
