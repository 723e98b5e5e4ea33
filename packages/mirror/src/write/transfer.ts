// A transfer is the job of bringing one file or symlink up to date. This file has its types, and
// turns its outcome into a change or a failure.
import {
  asFilenameError,
  attempt,
  baseName,
  failed,
  type FileSystemError,
  type Stat,
  type Task,
} from '@treeport/fs';
import { failureOf, type Entry, type Failure } from '@treeport/tree';
import type { MirrorChange, UpdateReason } from '../model/results.ts';
import { mirrorChange } from '../report/change-recorder.ts';
import type { PassContext } from '../state/context.ts';
import type { DestinationDirectory } from '../state/destination-directory.ts';

/** One file or symlink to copy. Its state lasts across retries. */
export interface Transfer {
  readonly directory: DestinationDirectory;
  /** The entry in the source. */
  readonly entry: Entry;
  readonly destinationPath: string;
  /** Whether the destination listed the name as a non-directory. If not, its `lstat` is skipped. */
  readonly mayExist: boolean;
  /** The entry's slot in `directory.changes`. */
  readonly slot: number;
  /** Whether `confirm` has allowed the change, so that a retry does not ask again. */
  isConfirmed: boolean;
  /** How many of its bytes `onProgress` has received. */
  reportedBytes: number;
  /** The result of `transform`, which is called only once. */
  transformed?: Uint8Array;
}

/** A transfer, and the stats that one attempt at it has read. */
export interface TransferAttempt {
  readonly transfer: Transfer;
  readonly sourceStat: Stat;
  /** What is at the destination path, if anything. */
  readonly existing: Stat | undefined;
}

/**
 * How an attempt ended. `'vanished'`: the source is gone or has changed type. `'unsupported'`: the
 * volume rejected a symlink. `'must run in order'`: the transfer shares state with others (a hard
 * link, or the volume probe), so it is repeated once all earlier ones have been reported.
 */
export type TransferOutcome =
  | { readonly kind: 'copied'; readonly change: MirrorChange }
  | { readonly kind: 'failed'; readonly failure: Failure }
  | { readonly kind: 'unchanged' | 'declined' | 'vanished' | 'unsupported' | 'must run in order' };

/** The change that an attempt makes if it succeeds. */
export function changeOfAttempt(
  { transfer, sourceStat, existing }: TransferAttempt,
  reason?: UpdateReason,
): MirrorChange {
  const paths = { path: transfer.destinationPath, relativePath: transfer.entry.relativePath };
  return mirrorChange(existing ? 'update' : 'create', paths, sourceStat, reason);
}

/**
 * The operations that may move a file's bytes. Which is used depends on its size, and on `whatIf`.
 */
const DATA_OPERATIONS = new Set(['copyFile', 'copyFrom', 'readFile', 'writeFile', 'open']);

/**
 * Converts an error into an outcome. A failure names the source or the destination, never a temp
 * file. Its operation is normalized, so that a dry run reports the same failure as the real run.
 */
export function* outcomeOfError(
  { source, settings }: PassContext,
  { entry: { path: sourcePath }, destinationPath }: Transfer,
  error: FileSystemError,
): Task<TransferOutcome> {
  // The error of a copy call does not show which path caused it, so test whether the source is
  // readable.
  const hasTwoPaths = error.operation === 'copyFile' || error.operation === 'copyFrom';
  const sourceCheck =
    hasTwoPaths &&
    (yield* attempt<unknown>(source.io.access?.(sourcePath, 'read') ?? source.io.stat(sourcePath)));
  const isSourceError = hasTwoPaths ? failed(sourceCheck) : error.path === sourcePath;
  if (isSourceError && error.code === 'ENOENT') return { kind: 'vanished' };

  const failure = isSourceError
    ? failureOf(error, sourcePath)
    : failureOf(asFilenameError(error, baseName(destinationPath)), destinationPath);
  if (!DATA_OPERATIONS.has(error.operation)) return { kind: 'failed', failure };
  // These are the caller's own file systems, not the overlays of a dry run.
  const { fs, destinationFs = fs } = settings;
  const usesCopyFile = fs === destinationFs && fs!.copyFile !== undefined;
  const readOrWrite = isSourceError ? 'readFile' : 'writeFile';
  const operation = usesCopyFile && error.operation !== 'readFile' ? 'copyFile' : readOrWrite;
  return { kind: 'failed', failure: { ...failure, operation } };
}
