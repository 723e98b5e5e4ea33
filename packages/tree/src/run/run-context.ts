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
 * Carries the caller's own error out of a run. Even a file-system error thrown by a callback must
 * not be taken for the failure of an item on its way.
 */
class CallerError extends Error {}

/** Ends a run at a failure, under `errorAction: 'stop'`. */
class StopAtFailure extends Error {}

/** What every run has: the caller's callbacks and signal, and the problems met so far. */
export class RunContext implements Problems {
  readonly failures: Failure[] = [];
  readonly warnings: Warning[] = [];
  readonly pool: OrderedPool;
  readonly #options: CommonOptions;
  #isEnding = false;
  #stopElsewhere: (() => void) | undefined;

  constructor(options: CommonOptions, concurrency = 1) {
    this.#options = options;
    this.pool = new OrderedPool(concurrency);
  }

  /** Calls one of the caller's callbacks, waiting for it in an async run. */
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

  /** The caller's `sort`, which alone cannot be async, with its errors treated as any callback's. */
  comparator(sort: (a: Entry, b: Entry) => number) {
    return (a: Entry, b: Entry): number => {
      try {
        return assertNotPromise(sort(a, b), '`sort` returned a promise; it must compare at once');
      } catch (error) {
        throw new CallerError('', { cause: error });
      }
    };
  }

  /** Throws if the caller has aborted, or if the run is ending while this job is still at work. */
  checkpoint(): void {
    const { signal } = this.#options;
    if (signal?.aborted || this.#isEnding) throw new CallerError('', { cause: signal?.reason });
  }

  /** Work on another thread meets no checkpoint, so `stop` is called at an abort or an early end. */
  stopsWith(stop: () => void): void {
    this.#stopElsewhere = stop;
    this.#options.signal?.addEventListener('abort', stop);
  }

  fail(failure: Failure): Task {
    return this.pool.inOrder(() => this.#record(failure));
  }

  /** Runs a task on one item, and says whether it worked. A file-system error becomes a failure. */
  *succeeds(task: Task<unknown>): Task<boolean> {
    const outcome = yield* attempt(task);
    if (failed(outcome)) yield* this.fail(failureOf(outcome));
    return !failed(outcome);
  }

  warn(warning: Warning): Task {
    return this.pool.inOrder(() => this.#note(warning));
  }

  /** Runs a task, and whatever ends it early reaches the caller as the caller should see it. */
  *guard<T>(task: Task<T>, result: () => Problems, cleanUp?: () => Task): Task<T> {
    try {
      this.checkpoint();
      return yield* task;
    } catch (error) {
      this.#isEnding = true;
      this.#stopElsewhere?.();
      yield* this.pool.abandon(this.#options.signal?.aborted ?? false);
      if (cleanUp) yield* cleanUp();
      if (error instanceof StopAtFailure) throw new IncompleteError(result());
      throw error instanceof CallerError ? error.cause : error;
    } finally {
      if (this.#stopElsewhere)
        this.#options.signal?.removeEventListener('abort', this.#stopElsewhere);
    }
  }

  conclude<Result extends Problems>(result: Result): Result {
    return finishRun(result, this.#options);
  }

  *#note(warning: Warning): Task {
    const { onWarning } = this.#options;
    this.warnings.push(warning);
    if (onWarning) yield* this.call(onWarning, warning);
  }

  *#record(failure: Failure): Task {
    const { onFailure, errorAction } = this.#options;
    this.failures.push(failure);
    if (onFailure) yield* this.call(onFailure, failure);
    if (errorAction === 'stop') throw new StopAtFailure();
  }
}

/** The last word of a run that reached its end. */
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

/** A promise would pass for `true` in a condition, and a visit's work would outlive its turn. */
function assertNotPromise<T>(value: Awaitable<T>, message = ASYNC_CALLBACK_MESSAGE): T {
  if (!isPromise(value)) return value;
  value.then(undefined, () => {});
  throw new TreeportError('ASYNC_CALLBACK', message);
}
