// Reads lazy copies. A lazy copy is only a reference to its source file, so each read checks that
// the source is unchanged, and fails with `ESTALE` otherwise.
import {
  attempt,
  failed,
  openContent,
  throwErrno,
  type ContentRef,
  type Endpoint,
  type PositionalReader,
  type Task,
} from '@treeport/fs';
import { checkPrecondition } from './preconditions.ts';

/**
 * Throws `ESTALE` if the source has changed. Returns a reference with the source's current stat and
 * no digest, so that later checks need not hash the file again.
 */
export function* assertSourceUnchanged(
  endpoints: readonly Endpoint[],
  source: ContentRef,
): Task<ContentRef> {
  const { reason, current } = yield* checkPrecondition(endpoints, source, source.endpointIndex);
  if (reason) throwErrno('ESTALE', `it is a copy of '${source.path}', which has changed since`);
  return { ...source, stat: current!, digest: undefined };
}

/**
 * Runs a task that reads the source, with a check before and after. The first check keeps the read
 * from blocking forever if a FIFO has replaced the file.
 */
export function* readIfUnchanged<T>(
  endpoints: readonly Endpoint[],
  source: ContentRef,
  reading: Task<T>,
) {
  return yield* readThenVerify(endpoints, yield* assertSourceUnchanged(endpoints, source), reading);
}

/** Like `openContent`, but checks the source after each read, so no newer byte is returned. */
export function* openLazyCopy(
  endpoints: readonly Endpoint[],
  source: ContentRef,
  needsRandomAccess: boolean,
): Task<PositionalReader> {
  const checked = yield* assertSourceUnchanged(endpoints, source);
  const reader = yield* openContent(endpoints, source, needsRandomAccess);
  return {
    read: (buffer, position) => readThenVerify(endpoints, checked, reader.read(buffer, position)),
    close: () => reader.close(),
  };
}

function* readThenVerify<T>(
  endpoints: readonly Endpoint[],
  source: ContentRef,
  reading: Task<T>,
): Task<T> {
  const outcome = yield* attempt(reading);
  yield* assertSourceUnchanged(endpoints, source);
  if (failed(outcome)) throw outcome;
  return outcome;
}
