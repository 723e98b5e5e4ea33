// A function of `node:fs` is written once, as a task. Its three forms are made here.
import { isPromise, runEagerly, runSync, runTimeSliced, type Task } from '@treeport/fs';
import type { FsContext } from './context.ts';
import { errnoError, invalidArgType, isArgumentError } from './errors.ts';
import { defer } from './host.ts';

/** It checks its arguments before it calls the port, since each form reports a mistake its own way. */
export type FsFunction<T = unknown> = (context: FsContext, ...args: unknown[]) => Task<T>;

type Callback = (error: unknown, ...values: unknown[]) => void;

export function runSyncOrThrow<T>(context: FsContext, name: string, task: Task<T>): T {
  if (context.hasSync) return runSync(task);
  throw errnoError('ENOSYS', name, { reason: 'the file system has no sync operations' });
}

/** Paced, so that a loop of awaited calls which never have to wait still lets timers run. */
export function runAsPromise<T>(task: Task<T>): Promise<T> {
  return new Promise((resolve) => resolve(runTimeSliced(runEagerly, task)));
}

export function toSyncFunction<T>(context: FsContext, name: string, fn: FsFunction<T>) {
  return (...args: unknown[]): T => runSyncOrThrow(context, name, fn(context, ...args));
}

export function toPromiseFunction<T>(context: FsContext, fn: FsFunction<T>) {
  return (...args: unknown[]): Promise<T> => runAsPromise(fn(context, ...args));
}

/** `spread` gives the callback's values, where these are more than the task's result. */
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
