// Derives the three API styles of `node:fs` (sync, callback and promise) from a function that is
// written once, as a task.
import { isPromise, runEagerly, runSync, runTimeSliced, type Task } from '@treeport/fs';
import type { FsContext } from './context.ts';
import { errnoError, invalidArgType, isArgumentError } from './errors.ts';
import { defer } from './host.ts';

/**
 * The implementation of a `node:fs` function. It must validate its arguments before its first port
 * call, so that the callback style can throw argument errors synchronously, as Node does.
 */
export type FsFunction<T = unknown> = (context: FsContext, ...args: unknown[]) => Task<T>;

type Callback = (error: unknown, ...values: unknown[]) => void;

/** Runs a task synchronously. Throws `ENOSYS` if the adapter has no sync operations. */
export function runSyncOrThrow<T>(context: FsContext, name: string, task: Task<T>): T {
  if (context.hasSync) return runSync(task);
  throw errnoError('ENOSYS', name, { reason: 'the file system has no sync operations' });
}

/**
 * Starts a task and returns its promise. Time-sliced, so that a loop of awaited calls on an
 * in-memory adapter does not starve timers.
 */
export function runAsPromise<T>(task: Task<T>): Promise<T> {
  return new Promise((resolve) => resolve(runTimeSliced(runEagerly, task)));
}

/** Returns the sync style, such as `fs.statSync`. */
export function toSyncFunction<T>(context: FsContext, name: string, fn: FsFunction<T>) {
  return (...args: unknown[]): T => runSyncOrThrow(context, name, fn(context, ...args));
}

/** Returns the promise style, such as `fs.promises.stat`. */
export function toPromiseFunction<T>(context: FsContext, fn: FsFunction<T>) {
  return (...args: unknown[]): Promise<T> => runAsPromise(fn(context, ...args));
}

/**
 * Returns the callback style, such as `fs.stat`. The callback is the last argument that is not
 * undefined. `callbackValues` maps the result to the callback's arguments after the error.
 */
export function toCallbackFunction<T>(
  context: FsContext,
  fn: FsFunction<T>,
  callbackValues: (result: T, args: unknown[]) => unknown[] = defaultCallbackValues,
) {
  return (...args: unknown[]): void => {
    const callbackIndex = args.findLastIndex((arg) => arg !== undefined);
    const callArgs = args.slice(0, callbackIndex);
    runWithCallback(fn(context, ...callArgs), args[callbackIndex], (result) =>
      callbackValues(result, callArgs),
    );
  };
}

/**
 * Starts a task, and passes its outcome to a Node-style callback, never before returning. Argument
 * errors are thrown instead.
 */
export function runWithCallback<T>(
  task: Task<T>,
  callback: unknown,
  callbackValues: (result: T) => unknown[] = defaultCallbackValues,
): void {
  if (typeof callback !== 'function') throw invalidArgType('cb', 'of type function', callback);
  const succeed = (result: T) =>
    defer(() => (callback as Callback)(null, ...callbackValues(result)));
  const fail = (error: unknown) => defer(() => (callback as Callback)(error));
  try {
    const result = runEagerly(task);
    if (isPromise(result)) void result.then(succeed, fail);
    else succeed(result);
  } catch (error) {
    if (isArgumentError(error)) throw error;
    fail(error);
  }
}

function defaultCallbackValues(result: unknown): unknown[] {
  return result === undefined ? [] : [result];
}
