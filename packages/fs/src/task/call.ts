import { isPromise, isSyncMode, type Task } from './task.ts';

type State<T> = IteratorResult<PromiseLike<unknown>, T>;

/**
 * A task that makes one call and waits for it if it must. It does what a three-line generator would
 * do, and exists because a copy makes ten such calls for each file: this is a fraction of the size.
 */
export abstract class SingleCallTask<T> implements Task<T> {
  private hasStarted = false;

  protected abstract make(): unknown;

  /** What the task throws when the call fails. */
  protected abstract describe(error: unknown): Error;

  /** What the task returns when the call gives `value`. */
  protected convert(value: unknown): T {
    return value as T;
  }

  next(awaited?: unknown): State<T> {
    if (this.hasStarted) return { done: true, value: this.convert(awaited) };
    this.hasStarted = true;
    let value: unknown;
    try {
      value = this.make();
    } catch (error) {
      throw this.describe(error);
    }
    if (!isSyncMode() && isPromise(value)) return { done: false, value };
    return { done: true, value: this.convert(value) };
  }

  throw(error: unknown): State<T> {
    throw this.describe(error);
  }

  [Symbol.iterator](): this {
    return this;
  }
}
