// Failures and warnings: the problems with single items that a run collects instead of throwing.
import { recogniseAcrossBuilds, TreeportError, type FileSystemError } from '@treeport/fs';

/**
 * An error on one item. Unless `errorAction` is `'stop'`, the run continues with the other items.
 */
export interface Failure {
  /** The path of the item. */
  readonly path: string;
  /** The `FileSystem` operation that failed, or `'visit'` for an error that a visit returned. */
  readonly operation: string;
  /** An errno name such as `EACCES`, or a code of treeport's own such as `VISIT_FAILED`. */
  readonly code: string;
  /** A description of the cause, such as `permission denied`. */
  readonly message: string;
}

/** A notice that the run skipped or ignored something. A warning never fails the run. */
export interface Warning {
  /** The kind of warning, such as `VANISHED` or `IGNORED_FILTER`. */
  readonly code: string;
  /** The path that the warning is about. For a warning about an option, the root. */
  readonly path: string;
  /** A description of what happened. */
  readonly message: string;
}

/** The part of a result that every run has. */
export interface Problems {
  /** The items that failed, in the order of the run. */
  readonly failures: Failure[];
  /** The warnings, in the order of the run. */
  readonly warnings: Warning[];
}

/**
 * Thrown when items of a run have failed, so that a partial result is not mistaken for a complete
 * one. Its code is `INCOMPLETE`. With `errorAction: 'continue'`, the run returns the result
 * instead.
 *
 * @example
 * try {
 *   await traverse('music', { fs });
 * } catch (error) {
 *   if (error instanceof IncompleteError) console.log(error.result.failures);
 *   else throw error;
 * }
 */
export class IncompleteError<Result extends Problems = Problems> extends TreeportError {
  static {
    recogniseAcrossBuilds(this, 'IncompleteError');
  }

  override readonly name: string = 'IncompleteError';
  /** The partial result, including its `failures` and `warnings`. */
  readonly result: Result;

  /** Creates the error for a partial result. The message describes the first failure. */
  constructor(result: Result) {
    const { length, 0: first } = result.failures;
    const count = length === 1 ? '1 item failed' : `${length} items failed, first`;
    const cause = first && `${first.code}: ${first.message}, ${first.operation} '${first.path}'`;
    super('INCOMPLETE', `${count}: ${cause}`);
    this.result = result;
  }
}

/** Converts an error to a failure. Pass `path` to report another path than the one in the error. */
export function failureOf(error: FileSystemError, path = error.path): Failure {
  return { path, operation: error.operation, code: error.code, message: error.reason };
}

/** The warning for an entry that was removed between being listed and being used. */
export function vanishedWarning(path: string): Warning {
  return { code: 'VANISHED', path, message: 'it vanished during the run and was skipped' };
}
