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
  /** The user's path, for the message if it cannot be undone. */
  readonly userPath: string;
  readonly undo: () => Task<unknown>;
  /** Whether what was done before it can be undone only once this is: true of a move. */
  readonly isBarrier: boolean;
}

/** Someone else has written to one path meanwhile. That stays as it is, and the rest is taken back. */
export class ConcurrentModificationError extends FileSystemError {
  constructor() {
    super('EBUSY', 'rename', '', { reason: 'someone else changed it during the commit' });
  }
}

/** The inverse of everything that a commit has done so far. */
export class UndoStack {
  readonly #actions: UndoAction[] = [];

  push(userPath: string, undo: () => Task<unknown>, isBarrier = false): void {
    this.#actions.push({ userPath, undo, isBarrier });
  }

  /** Undoes all, last first, and gives the errors. It stops where going on could destroy something. */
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

/** Tries twice what nothing could make up for, and gives the error if it still fails. */
export function* retryOnce(start: () => Task<unknown>): Task<FileSystemError | undefined> {
  const first = yield* attempt(start());
  if (!failed(first) || first instanceof ConcurrentModificationError)
    return failed(first) ? first : undefined;
  const outcome = yield* attempt(start());
  return failed(outcome) ? outcome : undefined;
}

/** Runs a task on temporary names, and makes its error name the user's file instead. */
export function* withUserPath<T>(path: string, task: Task<T>, exemptPath?: string): Task<T> {
  const outcome = yield* attempt(task);
  if (!failed(outcome)) return outcome;
  if (outcome.path === exemptPath) throw outcome;
  throw asFilenameError(wrapError(outcome, outcome.operation, path), baseName(path));
}
