import { sharedByBuilds } from '../port/dual-package.ts';
import { FileSystemError } from '../port/errors.ts';

export type CallMode = 'sync' | 'async';

/**
 * An algorithm written once for both APIs. It yields a promise when it has to wait, and its driver
 * resumes it with the value or throws the error into it. Driven in sync mode it never has to.
 *
 * Declare tasks at the top of a module or as methods where they run often: a generator function
 * made anew for each call costs as much as a system call.
 */
export interface Task<T = void> {
  next(value?: unknown): IteratorResult<PromiseLike<unknown>, T>;
  throw(error: unknown): IteratorResult<PromiseLike<unknown>, T>;
  [Symbol.iterator](): Task<T>;
}

/** The mode of the task that is running. Each driver sets it for as long as its task has control. */
const running = sharedByBuilds<{ mode: CallMode }>('running', { mode: 'sync' });

export function isSyncMode(): boolean {
  return running.mode === 'sync';
}

export function isPromise<T>(value: T | PromiseLike<T>): value is PromiseLike<T> {
  return typeof (value as PromiseLike<T> | undefined)?.then === 'function';
}

/** Does one thing in the way that suits the mode, and waits for it if it gives a promise. */
export function* callAndAwait<T>(act: (mode: CallMode) => T | PromiseLike<T>): Task<T> {
  const value = act(running.mode);
  return (running.mode === 'async' && isPromise(value) ? yield value : value) as T;
}

export function runSync<T>(task: Task<T>): T {
  return resume('sync', task).value as T;
}

/** Starts after the caller has its promise, so that no callback runs before the call returns. */
export function runAsync<T>(task: Task<T>): Promise<T> {
  return finish(task, Promise.resolve());
}

/** Runs in async mode from this moment on, and gives a promise only if the task has to wait. */
export function runEagerly<T>(task: Task<T>): T | Promise<T> {
  const state = resume('async', task);
  return state.done ? state.value : finish(task, state.value);
}

async function finish<T>(task: Task<T>, awaited: PromiseLike<unknown>): Promise<T> {
  for (let state: IteratorResult<typeof awaited, T> = { value: awaited }; ;) {
    let value: unknown;
    let isError = false;
    try {
      value = await state.value;
    } catch (error) {
      [value, isError] = [error, true];
    }
    state = resume('async', task, value, isError);
    if (state.done) return state.value;
  }
}

function resume<T>(as: CallMode, task: Task<T>, value?: unknown, isError = false) {
  const outer = running.mode;
  running.mode = as;
  try {
    return isError ? task.throw(value) : task.next(value);
  } finally {
    running.mode = outer;
  }
}

/** Runs a task and returns a file-system error instead of throwing it. */
export function* attempt<T>(task: Task<T>): Task<T | FileSystemError> {
  try {
    return yield* task;
  } catch (error) {
    if (error instanceof FileSystemError) return error;
    throw error;
  }
}

export function failed(outcome: unknown): outcome is FileSystemError {
  return outcome instanceof FileSystemError;
}

/** Runs a task, and gives undefined when it fails because nothing is at the path. */
export function* ignoreEnoent<T>(task: Task<T>): Task<T | undefined> {
  try {
    return yield* task;
  } catch (error) {
    if (failed(error) && error.code === 'ENOENT') return undefined;
    throw error;
  }
}
