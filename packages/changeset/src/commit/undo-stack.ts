// The in-memory undo stack that a commit's rollback runs, and its error helpers.
import {
  asFilenameError,
  attempt,
  baseName,
  failed,
  FileSystemError,
  wrapError,
  type Task,
} from '@treeport/fs';

interface UndoAction {
  /** The path to report if the action fails. */
  readonly userPath: string;
  readonly undo: () => Task<unknown>;
  /** Earlier actions are valid only after this one succeeds. True for undoing a rename. */
  readonly isBarrier: boolean;
}

/**
 * Another process has written to a path during the commit. The rollback leaves that path alone, and
 * continues with the others.
 */
export class ConcurrentModificationError extends FileSystemError {
  constructor() {
    super('EBUSY', 'rename', '', { reason: 'someone else changed it during the commit' });
  }
}

/** The inverse of every change that a commit has made so far. */
export class UndoStack {
  readonly #actions: UndoAction[] = [];

  push(userPath: string, undo: () => Task<unknown>, isBarrier = false): void {
    this.#actions.push({ userPath, undo, isBarrier });
  }

  /**
   * Runs the undo actions, last first, and returns their errors. It stops at a failed barrier,
   * since the remaining actions could then destroy data. A `ConcurrentModificationError` does not
   * stop it.
   */
  *rollBack(): Task<FileSystemError[]> {
    const errors: FileSystemError[] = [];
    for (let action; (action = this.#actions.pop());) {
      const error = yield* retryOnce(action.undo);
      if (!error) continue;
      errors.push(wrapError(error, error.operation, action.userPath));
      if (action.isBarrier && !(error instanceof ConcurrentModificationError)) break;
    }
    return errors;
  }
}

/**
 * Runs a rollback or cleanup step and retries once, since it has no fallback. Returns the error
 * instead of throwing it. A `ConcurrentModificationError` is not retried.
 */
export function* retryOnce(start: () => Task<unknown>): Task<FileSystemError | undefined> {
  const first = yield* attempt(start());
  if (!failed(first)) return undefined;
  if (first instanceof ConcurrentModificationError) return first;
  const outcome = yield* attempt(start());
  return failed(outcome) ? outcome : undefined;
}

/**
 * Runs a task that works on temp names, and rewrites its error to name the user's `path`. An error
 * about `exemptPath`, such as a copy's source, is left as it is.
 */
export function* withUserPath<T>(path: string, task: Task<T>, exemptPath?: string): Task<T> {
  const outcome = yield* attempt(task);
  if (!failed(outcome)) return outcome;
  if (outcome.path === exemptPath) throw outcome;
  throw asFilenameError(wrapError(outcome, outcome.operation, path), baseName(path));
}
