// Tasks: coroutines that let one algorithm serve both the async and the sync API, as in gensync.
//
// A task is a generator that calls the port with `yield* io.lstat(path)`. `runAsync` drives it over
// the port's promise methods, and `runSync` over `fs.sync`. A task yields a promise only when it
// has to wait, and never in sync mode. Other code can therefore run only at such a yield.
// `task-fs.ts` presents a file system as tasks, and `from-task-fs.ts` does the reverse.
import { sharedByBuilds } from '../port/dual-package.ts';
import { FileSystemError } from '../port/errors.ts';

/** Which of the port's two forms a task's calls use. */
export type CallMode = 'sync' | 'async';

/**
 * A generator that yields a promise when it has to wait. Its driver resumes it with the value, or
 * throws the rejection into it.
 *
 * Declare frequently run tasks at module level or as methods: creating a generator function for
 * each call costs as much as a system call.
 */
export interface Task<T = void> {
  next(value?: unknown): IteratorResult<PromiseLike<unknown>, T>;
  throw(error: unknown): IteratorResult<PromiseLike<unknown>, T>;
  [Symbol.iterator](): Task<T>;
}

/**
 * The mode of the task that is running. Each driver sets it for as long as its task has control.
 */
const running = sharedByBuilds<{ mode: CallMode }>('running', { mode: 'sync' });

export function isSyncMode(): boolean {
  return running.mode === 'sync';
}

export function isPromise<T>(value: T | PromiseLike<T>): value is PromiseLike<T> {
  return typeof (value as PromiseLike<T> | undefined)?.then === 'function';
}

/** Calls `act` with the current mode and, in async mode, awaits the result if it is a promise. */
export function* callAndAwait<T>(act: (mode: CallMode) => T | PromiseLike<T>): Task<T> {
  const value = act(running.mode);
  return (running.mode === 'async' && isPromise(value) ? yield value : value) as T;
}

/** Runs a task to completion in sync mode. */
export function runSync<T>(task: Task<T>): T {
  return resume('sync', task).value as T;
}

/** Runs a task in async mode. It starts in a microtask, so no callback runs before this returns. */
export function runAsync<T>(task: Task<T>): Promise<T> {
  return finish(task, Promise.resolve());
}

/** Runs a task in async mode, starting immediately. Returns a promise only if the task waits. */
export function runEagerly<T>(task: Task<T>): T | Promise<T> {
  const state = resume('async', task);
  return state.done ? state.value : finish(task, state.value);
}

/** The async driver: awaits each yielded promise and resumes the task with its outcome. */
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

function resume<T>(mode: CallMode, task: Task<T>, value?: unknown, isError = false) {
  const outer = running.mode;
  running.mode = mode;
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

/** Whether an outcome of `attempt` is an error. */
export function failed(outcome: unknown): outcome is FileSystemError {
  return outcome instanceof FileSystemError;
}

/** Runs a task, and returns undefined if it fails with `ENOENT`. */
export function* ignoreEnoent<T>(task: Task<T>): Task<T | undefined> {
  try {
    return yield* task;
  } catch (error) {
    if (failed(error) && error.code === 'ENOENT') return undefined;
    throw error;
  }
}
