// A pending copy holds only a reference to its source, so each read must check that source first.
import {
  attempt,
  failed,
  openContent,
  refuse,
  type Elsewhere,
  type Reader,
  type Side,
  type Task,
} from '@treeport/fs';
import { recheck } from './preconditions.ts';

/**
 * Refuses with `ESTALE` if the source has changed. Gives a reference with the source's present `Stat`
 * and no digest, so that later checks need not hash the file again.
 */
export function* demandUnchanged(sides: readonly Side[], source: Elsewhere): Task<Elsewhere> {
  const { reason, now } = yield* recheck(sides, source, source.side);
  if (reason) refuse('ESTALE', `it is a copy of '${source.path}', which has changed since`);
  return { ...source, stat: now!, digest: undefined };
}

/** Runs a task that reads the source. The first check keeps it from waiting on a FIFO in its place. */
export function* whileUnchanged<T>(sides: readonly Side[], source: Elsewhere, reading: Task<T>) {
  return yield* thenChecking(sides, yield* demandUnchanged(sides, source), reading);
}

/** As `openContent`, for a reader that returns no byte that was not copied. */
export function* openCopy(sides: readonly Side[], source: Elsewhere, jumps: boolean): Task<Reader> {
  const checked = yield* demandUnchanged(sides, source);
  const reader = yield* openContent(sides, source, jumps);
  return {
    read: (buffer, position) => thenChecking(sides, checked, reader.read(buffer, position)),
    close: () => reader.close(),
  };
}

function* thenChecking<T>(sides: readonly Side[], source: Elsewhere, reading: Task<T>): Task<T> {
  const outcome = yield* attempt(reading);
  yield* demandUnchanged(sides, source);
  if (failed(outcome)) throw outcome;
  return outcome;
}
