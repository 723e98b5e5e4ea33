// The task that makes a single call of the port: the bridge from generators to an adapter's
// methods.
import { throwErrno, wrapError } from '../port/errors.ts';
import { pathArgument } from '../port/operations.ts';
import type { FileSystem, Operation } from '../port/port.ts';
import { isPromise, isSyncMode, type Task } from './task.ts';

type State<T> = IteratorResult<PromiseLike<unknown>, T>;

/**
 * A task that makes one call, and awaits it if it returns a promise. It implements the iterator
 * protocol by hand because it allocates far less than a generator, and a copy makes about ten such
 * calls per file.
 */
export abstract class SingleCallTask<T> implements Task<T> {
  private hasStarted = false;

  /** Makes the call. */
  protected abstract call(): unknown;

  /** Converts the call's error to the one that the task throws. */
  protected abstract toError(error: unknown): Error;

  /** Converts the call's result to the one that the task returns. */
  protected convert(value: unknown): T {
    return value as T;
  }

  next(awaited?: unknown): State<T> {
    if (this.hasStarted) return { done: true, value: this.convert(awaited) };
    this.hasStarted = true;
    let value: unknown;
    try {
      value = this.call();
    } catch (error) {
      throw this.toError(error);
    }
    if (!isSyncMode() && isPromise(value)) return { done: false, value };
    return { done: true, value: this.convert(value) };
  }

  throw(error: unknown): State<T> {
    throw this.toError(error);
  }

  [Symbol.iterator](): this {
    return this;
  }
}

type AnyMethod = (...args: unknown[]) => unknown;

/**
 * Maps each async method of a built-in adapter to a variant that returns a plain value when it need
 * not wait. The key is the method itself, so a wrapper's override is never bypassed.
 */
export const eagerForms = new WeakMap<AnyMethod, AnyMethod>();

/** One call of a file system's or a handle's method, in the current mode. */
export class PortCall<T> extends SingleCallTask<T> {
  /**
   * `path` is set only when `owner` is a handle. A handle has no `sync` member: it is sync or
   * async, like the call that opened it.
   */
  constructor(
    private readonly owner: object,
    private readonly name: string,
    private readonly args: unknown[],
    private readonly path?: string,
  ) {
    super();
  }

  protected call(): unknown {
    const isSync = isSyncMode();
    const target = isSync && this.path === undefined ? (this.owner as FileSystem).sync : this.owner;
    if (!target) throwErrno('ENOTSUP', 'the file system has no `sync` operations');
    const method = (target as Record<string, AnyMethod>)[this.name]!;
    return (isSync ? method : (eagerForms.get(method) ?? method)).apply(target, this.args);
  }

  protected toError(error: unknown): Error {
    return wrapError(
      error,
      this.name,
      this.path ?? pathArgument(this.name as Operation, this.args),
    );
  }
}
