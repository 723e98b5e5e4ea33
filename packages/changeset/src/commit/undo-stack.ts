import {
  asFilenameError,
  attempt,
  baseName,
  failed,
  FileSystemError,
  wrapError,
  type Task,
} from '@treeport/fs';

interface Entry {
  /** The user's path, for the message if it cannot be undone. */
  readonly label: string;
  readonly undo: () => Task<unknown>;
  /** Whether what was done before it can be undone only once this is: true of a move. */
  readonly isKey: boolean;
}

/** Someone else has written to one path meanwhile. That stays as it is, and the rest is taken back. */
export class Disturbed extends FileSystemError {
  constructor() {
    super('EBUSY', 'rename', '', { reason: 'someone else changed it during the commit' });
  }
}

/** The inverse of everything that a commit has done so far. */
export class Journal {
  readonly #entries: Entry[] = [];

  note(label: string, undo: () => Task<unknown>, isKey = false): void {
    this.#entries.push({ label, undo, isKey });
  }

  /** Undoes all, last first, and gives the errors. It stops where going on could destroy something. */
  *rollBack(): Task<FileSystemError[]> {
    const errors: FileSystemError[] = [];
    for (let entry; (entry = this.#entries.pop());) {
      const error = yield* insist(entry.undo);
      if (!error) continue;
      errors.push(wrapError(error, error.operation, entry.label));
      if (entry.isKey && !(error instanceof Disturbed)) break;
    }
    return errors;
  }
}

/** Tries twice what nothing could make up for, and gives the error if it still fails. */
export function* insist(start: () => Task<unknown>): Task<FileSystemError | undefined> {
  const first = yield* attempt(start());
  if (!failed(first) || first instanceof Disturbed) return failed(first) ? first : undefined;
  const outcome = yield* attempt(start());
  return failed(outcome) ? outcome : undefined;
}

/** Runs a task on temporary names, and makes its error name the user's file instead. */
export function* blaming<T>(path: string, task: Task<T>, unless?: string): Task<T> {
  const outcome = yield* attempt(task);
  if (!failed(outcome)) return outcome;
  if (outcome.path === unless) throw outcome;
  throw asFilenameError(wrapError(outcome, outcome.operation, path), baseName(path));
}
