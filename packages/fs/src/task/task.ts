import { FileSystemError } from '../errors.ts';

export type Mode = 'sync' | 'async';

/**
 * An algorithm written once for both APIs. It yields each step that may have to wait; a driver
 * performs the step and resumes the task with its value, or throws its error into the task.
 */
export type Task<T = void> = Generator<Step, T, unknown>;

/** Returns a plain value in sync mode, and may return a promise in async mode. */
type Step = (mode: Mode) => unknown;

export function* step<T>(act: (mode: Mode) => T | PromiseLike<T>): Task<T> {
  return (yield act) as T;
}

export function runSync<T>(task: Task<T>): T {
  let state = task.next();
  while (!state.done) {
    let value: unknown;
    try {
      value = state.value('sync');
    } catch (error) {
      state = task.throw(error);
      continue;
    }
    state = task.next(value);
  }
  return state.value;
}

export async function runAsync<T>(task: Task<T>): Promise<T> {
  let state = task.next();
  while (!state.done) {
    let value: unknown;
    try {
      value = await state.value('async');
    } catch (error) {
      state = task.throw(error);
      continue;
    }
    state = task.next(value);
  }
  return state.value;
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
export function* unlessAbsent<T>(task: Task<T>): Task<T | undefined> {
  const outcome = yield* attempt(task);
  if (!failed(outcome)) return outcome;
  if (outcome.code === 'ENOENT') return undefined;
  throw outcome;
}
