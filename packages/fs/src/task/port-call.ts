import { throwErrno, wrapError } from '../port/errors.ts';
import { pathArgument } from '../port/operations.ts';
import type { FileSystem, Operation } from '../port/port.ts';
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

type AnyMethod = (...args: unknown[]) => unknown;

/**
 * For each async method of a shipped adapter, a form that gives no promise when it need not wait.
 * The key is the method itself, so whatever wraps or replaces one is still called.
 */
export const eagerForms = new WeakMap<AnyMethod, AnyMethod>();

export class PortCall<T> extends SingleCallTask<T> {
  /** A handle, whose `path` is given, is sync or async already; a file system has both sides. */
  constructor(
    private readonly owner: object,
    private readonly name: string,
    private readonly args: unknown[],
    private readonly path?: string,
  ) {
    super();
  }

  protected make(): unknown {
    const isSync = isSyncMode();
    const target = isSync && this.path === undefined ? (this.owner as FileSystem).sync : this.owner;
    if (!target) throwErrno('ENOTSUP', 'the file system has no `sync` operations');
    const method = (target as Record<string, AnyMethod>)[this.name]!;
    return (isSync ? method : (eagerForms.get(method) ?? method)).apply(target, this.args);
  }

  protected describe(error: unknown): Error {
    return wrapError(
      error,
      this.name,
      this.path ?? pathArgument(this.name as Operation, this.args),
    );
  }
}
