// One file or link on its way through the copier.
import {
  asFilenameError,
  attempt,
  baseName,
  failed,
  type FileSystemError,
  type Stat,
  type Task,
  type TaskFs,
} from '@treeport/fs';
import { failureOf, type Entry, type Failure } from '@treeport/tree';
import type { MirrorChange, UpdateReason } from '../model/options.ts';
import { mirrorChange } from '../report/change-recorder.ts';
import type { DestinationDirectory } from '../state/destination-directory.ts';

/** One file or link of the source, through all its tries. */
export interface Item {
  readonly target: DestinationDirectory;
  readonly entry: Entry;
  readonly to: string;
  readonly mayExist: boolean;
  readonly slot: number;
  isAllowed: boolean;
  /** The bytes that progress has been told of. */
  told: number;
  /** What `transform` has made of a file. */
  bytes?: Uint8Array;
}

/** An item's two ends, as one try found them. */
export interface TransferAttempt {
  readonly item: Item;
  readonly stat: Stat;
  readonly existing: Stat | undefined;
}

/** `'needs its turn'`: it depends on the items before it, or those after it depend on it. */
export type TransferOutcome =
  | { readonly is: 'copied'; readonly change: MirrorChange }
  | { readonly is: 'failed'; readonly failure: Failure }
  | { readonly is: 'unchanged' | 'declined' | 'vanished' | 'refused' | 'needs its turn' };

export function changeOf(
  { item, stat, existing }: TransferAttempt,
  reason?: UpdateReason,
): MirrorChange {
  const place = { path: item.to, relativePath: item.entry.relativePath };
  return mirrorChange(existing ? 'update' : 'create', place, stat, reason);
}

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
