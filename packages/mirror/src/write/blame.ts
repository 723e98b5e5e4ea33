import {
  asFilenameError,
  attempt,
  baseName,
  failed,
  type FileSystemError,
  type Task,
  type TaskFs,
} from '@treeport/fs';
import { failureOf, type Failure } from '@treeport/tree';

/** The calls that may carry a file's bytes. Which one does depends on its size, and on what-if. */
const TRANSFERS = new Set(['copyFile', 'copyFrom', 'readFile', 'writeFile', 'open']);

export interface Transfer {
  readonly source: TaskFs;
  readonly from: string;
  readonly to: string;
  /** Whether the real file systems copy in one call, which a failure is then named after. */
  readonly isOneCall: boolean;
}

/**
 * Names the file at fault, never a temporary one, and the same in a what-if as in a real run.
 * Undefined if the source has vanished.
 */
export function* blame(error: FileSystemError, transfer: Transfer): Task<Failure | undefined> {
  const { source, from, to, isOneCall } = transfer;
  const hasTwoEnds = error.operation === 'copyFile' || error.operation === 'copyFrom';
  const probe =
    hasTwoEnds && (yield* attempt<unknown>(source.access?.(from, 'read') ?? source.stat(from)));
  const blamesSource = hasTwoEnds ? failed(probe) : error.path === from;
  if (blamesSource && error.code === 'ENOENT') return undefined;

  const failure = blamesSource
    ? failureOf(error, from)
    : failureOf(asFilenameError(error, baseName(to)), to);
  if (!TRANSFERS.has(error.operation)) return failure;
  const oneEnd = blamesSource ? 'readFile' : 'writeFile';
  const operation = isOneCall && error.operation !== 'readFile' ? 'copyFile' : oneEnd;
  return { ...failure, operation };
}
