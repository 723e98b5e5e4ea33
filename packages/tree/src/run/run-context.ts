// The state that every part of one run shares: its failures and warnings, its abort signal and its
// pool.
//
// An error takes one of two routes. A file-system error on one item is recorded as a failure, and
// the run continues. Anything else (an exception from the caller's callback, an abort, a failure
// under `errorAction: 'stop'`) unwinds the whole run, waits for the jobs in flight and is then
// thrown. Failures and warnings pass through the pool, so a concurrent run reports them in the same
// order as a sync run.
import { attempt, callAndAwait, failed, isPromise, TreeportError, type Task } from '@treeport/fs';
import type { Entry } from '../common/entry.ts';
import type { Awaitable, CommonOptions } from '../common/options.ts';
import {
  failureOf,
  IncompleteError,
  type Failure,
  type Problems,
  type Warning,
} from '../common/problems.ts';
import { OrderedPool } from './ordered-pool.ts';

/**
 * Wraps an exception from a callback, or an abort reason, while the run unwinds. Without it, a
 * `FileSystemError` from a callback would be caught on the way and recorded as an item's failure.
 */
class CallerError extends Error {}

/** Unwinds the run at its first failure, under `errorAction: 'stop'`. */
class StopAtFailure extends Error {}

/** Calls the caller's callbacks, watches the abort signal, and collects failures and warnings. */
export class RunContext implements Problems {
  readonly failures: Failure[] = [];
  readonly warnings: Warning[] = [];
  readonly pool: OrderedPool;
  readonly #options: CommonOptions;
  #isUnwinding = false;
  #cancelWorkers: (() => void) | undefined;

  constructor(options: CommonOptions, concurrency = 1) {
    this.#options = options;
    this.pool = new OrderedPool(concurrency);
  }

  /** Calls a callback of the caller's. An async run awaits a promise; a sync run throws on one. */
  *call<Args extends unknown[], T>(
    callback: (...args: Args) => Awaitable<T>,
    ...args: Args
  ): Task<T> {
    try {
      return yield* callAndAwait((mode) =>
        mode === 'sync' ? assertNotPromise(callback(...args)) : callback(...args),
      );
    } catch (error) {
      throw new CallerError('', { cause: error });
    }
  }

  /** Wraps the caller's `sort` so that its exceptions end the run like those of any callback. */
  comparator(sort: (a: Entry, b: Entry) => number) {
    return (a: Entry, b: Entry): number => {
      try {
        return assertNotPromise(sort(a, b), '`sort` returned a promise; it must be synchronous');
      } catch (error) {
        throw new CallerError('', { cause: error });
      }
    };
  }

  /** A cancellation point: throws if the caller has aborted, or if the run is already unwinding. */
  checkpoint(): void {
    const { signal } = this.#options;
    if (signal?.aborted || this.#isUnwinding) throw new CallerError('', { cause: signal?.reason });
  }

  /**
   * Registers `cancel`, to be called on an abort or an error. Worker threads have no checkpoints.
   */
  onCancel(cancel: () => void): void {
    this.#cancelWorkers = cancel;
    this.#options.signal?.addEventListener('abort', cancel);
  }

  /** Records a failure, after the results of all earlier jobs. */
  fail(failure: Failure): Task {
    return this.pool.reportInOrder(() => this.#recordFailure(failure));
  }

  /**
   * Runs a task on one item, and returns whether it succeeded. A file-system error becomes a
   * failure.
   */
  *tryOrReport(task: Task<unknown>): Task<boolean> {
    const outcome = yield* attempt(task);
    if (failed(outcome)) yield* this.fail(failureOf(outcome));
    return !failed(outcome);
  }

  /** Records a warning, after the results of all earlier jobs. */
  warn(warning: Warning): Task {
    return this.pool.reportInOrder(() => this.#recordWarning(warning));
  }

  /**
   * The run's error boundary. If `task` throws, waits for the jobs in flight, runs `cleanUp`, and
   * throws what the caller should see: their own exception or abort reason, or an `IncompleteError`
   * with the `partialResult`.
   */
  *withErrorBoundary<T>(
    task: Task<T>,
    partialResult: () => Problems,
    cleanUp?: () => Task,
  ): Task<T> {
    try {
      this.checkpoint();
      return yield* task;
    } catch (error) {
      this.#isUnwinding = true;
      this.#cancelWorkers?.();
      yield* this.pool.abandon(this.#options.signal?.aborted ?? false);
      if (cleanUp) yield* cleanUp();
      if (error instanceof StopAtFailure) throw new IncompleteError(partialResult());
      throw error instanceof CallerError ? error.cause : error;
    } finally {
      if (this.#cancelWorkers)
        this.#options.signal?.removeEventListener('abort', this.#cancelWorkers);
    }
  }

  *#recordWarning(warning: Warning): Task {
    const { onWarning } = this.#options;
    this.warnings.push(warning);
    if (onWarning) yield* this.call(onWarning, warning);
  }

  *#recordFailure(failure: Failure): Task {
    const { onFailure, errorAction } = this.#options;
    this.failures.push(failure);
    if (onFailure) yield* this.call(onFailure, failure);
    if (errorAction === 'stop') throw new StopAtFailure();
  }
}

/**
 * Applies `errorAction` to a completed run: returns the result, or throws an `IncompleteError`.
 * Errors that visits returned are the caller's own, and do not cause a throw.
 */
export function finishRun<Result extends Problems>(
  result: Result,
  { errorAction }: CommonOptions,
): Result {
  const isPartial = result.failures.some(({ operation }) => operation !== 'visit');
  if (isPartial && errorAction !== 'continue') throw new IncompleteError(result);
  return result;
}

const ASYNC_CALLBACK_MESSAGE =
  'A callback of a …Sync function returned a promise; use the async function';

/**
 * Throws `ASYNC_CALLBACK` for a promise that cannot be awaited. A predicate's promise would count
 * as true, and an async visit would still be running after the run had moved on.
 */
function assertNotPromise<T>(value: Awaitable<T>, message = ASYNC_CALLBACK_MESSAGE): T {
  if (!isPromise(value)) return value;
  // Prevents an unhandled rejection.
  value.then(undefined, () => {});
  throw new TreeportError('ASYNC_CALLBACK', message);
}
