import { recogniseAcrossBuilds, TreeportError, type FileSystemError } from '@treeport/fs';

/** One item that could not be done. The run goes on with the others. */
export interface Failure {
  readonly path: string;
  /** The operation of the port, or `'visit'` for an error that a visit returned. */
  readonly operation: string;
  readonly code: string;
  /** The cause in words. */
  readonly message: string;
}

/** Something that the run left out or ignored, which is not a failure. */
export interface Warning {
  readonly code: string;
  readonly path: string;
  readonly message: string;
}

/** What every run reports. */
export interface Problems {
  readonly failures: Failure[];
  readonly warnings: Warning[];
}

/** Some items failed, so a partial run does not pass for a whole one. Its code is `INCOMPLETE`. */
export class IncompleteError<Result extends Problems = Problems> extends TreeportError {
  static {
    recogniseAcrossBuilds(this, 'IncompleteError');
  }

  override readonly name: string = 'IncompleteError';
  /** What the run would have returned. */
  readonly result: Result;

  constructor(result: Result) {
    const { length, 0: first } = result.failures;
    const count = length === 1 ? '1 item failed' : `${length} items failed, first`;
    const cause = first && `${first.code}: ${first.message}, ${first.operation} '${first.path}'`;
    super('INCOMPLETE', `${count}: ${cause}`);
    this.result = result;
  }
}

export function failureOf(error: FileSystemError, path = error.path): Failure {
  return { path, operation: error.operation, code: error.code, message: error.reason };
}

export function vanishedWarning(path: string): Warning {
  return { code: 'VANISHED', path, message: 'it vanished during the run and was skipped' };
}
