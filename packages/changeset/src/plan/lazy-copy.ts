// A pending copy holds only a reference to its source, so each read must check that source first.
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
 * Refuses with `ESTALE` if the source has changed. Gives a reference with the source's present `Stat`
 * and no digest, so that later checks need not hash the file again.
 */
export function* assertSourceUnchanged(
  endpoints: readonly Endpoint[],
  source: ContentRef,
): Task<ContentRef> {
  const { reason, now: current } = yield* checkPrecondition(
    endpoints,
    source,
    source.endpointIndex,
  );
  if (reason) throwErrno('ESTALE', `it is a copy of '${source.path}', which has changed since`);
  return { ...source, stat: current!, digest: undefined };
}

/** Runs a task that reads the source. The first check keeps it from waiting on a FIFO in its place. */
export function* readIfUnchanged<T>(
  endpoints: readonly Endpoint[],
  source: ContentRef,
  reading: Task<T>,
) {
  return yield* readThenVerify(endpoints, yield* assertSourceUnchanged(endpoints, source), reading);
}

/** As `openContent`, for a reader that returns no byte that was not copied. */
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
