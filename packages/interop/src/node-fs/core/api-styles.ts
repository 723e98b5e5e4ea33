// A function of `node:fs` is written once, as a task. Its three forms are made here.
import { isPromise, runEagerly, runSync, runTimeSliced, type Task } from '@treeport/fs';
import type { System } from './context.ts';
import { isMistake, systemError, wrongType } from './errors.ts';
import { later } from './host.ts';

/** It checks its arguments before it calls the port, since each form reports a mistake its own way. */
export type Call<T = unknown> = (system: System, ...args: unknown[]) => Task<T>;

type Callback = (error: unknown, ...values: unknown[]) => void;

export function runNow<T>(system: System, name: string, task: Task<T>): T {
  if (system.hasSync) return runSync(task);
  throw systemError('ENOSYS', name, {
    reason: 'the file system has no sync operations',
  });
}

/** Paced, so that a loop of awaited calls which never have to wait still lets timers run. */
export function runSoon<T>(task: Task<T>): Promise<T> {
  return new Promise((resolve) => resolve(runTimeSliced(runEagerly, task)));
}

export function syncForm<T>(system: System, name: string, call: Call<T>) {
  return (...args: unknown[]): T => runNow(system, name, call(system, ...args));
}

export function promiseForm<T>(system: System, call: Call<T>) {
  return (...args: unknown[]): Promise<T> => runSoon(call(system, ...args));
}

/** `spread` gives the callback's values, where these are more than the task's result. */
export function callbackForm<T>(
  system: System,
  call: Call<T>,
  spread: (result: T, args: unknown[]) => unknown[] = asOnlyValue,
) {
  return (...args: unknown[]): void => {
    const at = args.findLastIndex((arg) => arg !== undefined);
    const given = args.slice(0, at);
    withCallback(call(system, ...given), args[at], (result) => spread(result, given));
  };
}

export function withCallback<T>(
  task: Task<T>,
  callback: unknown,
  spread: (result: T) => unknown[] = asOnlyValue,
): void {
  if (typeof callback !== 'function') throw wrongType('cb', 'of type function', callback);
  const succeed = (result: T) => later(() => (callback as Callback)(null, ...spread(result)));
  const fail = (error: unknown) => later(() => (callback as Callback)(error));
  try {
    const result = runEagerly(task);
    if (isPromise(result)) void result.then(succeed, fail);
    else succeed(result);
  } catch (error) {
    if (isMistake(error)) throw error;
    fail(error);
  }
}

function asOnlyValue(result: unknown): unknown[] {
  return result === undefined ? [] : [result];
}
