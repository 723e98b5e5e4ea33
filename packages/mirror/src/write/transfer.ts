// One file or link on its way through the copier.
import type { Stat } from '@treeport/fs';
import type { Entry, Failure } from '@treeport/tree';
import type { MirrorChange, UpdateReason } from '../model/options.ts';
import { mirrorChange } from '../report/change-recorder.ts';
import type { Target } from '../state/destination-directory.ts';

/** One file or link of the source, through all its tries. */
export interface Item {
  readonly target: Target;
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
export interface Pair {
  readonly item: Item;
  readonly stat: Stat;
  readonly existing: Stat | undefined;
}

/** `'needs its turn'`: it depends on the items before it, or those after it depend on it. */
export type Outcome =
  | { readonly is: 'copied'; readonly change: MirrorChange }
  | { readonly is: 'failed'; readonly failure: Failure }
  | { readonly is: 'unchanged' | 'declined' | 'vanished' | 'refused' | 'needs its turn' };

export function changeOf({ item, stat, existing }: Pair, reason?: UpdateReason): MirrorChange {
  const place = { path: item.to, relativePath: item.entry.relativePath };
  return mirrorChange(existing ? 'update' : 'create', place, stat, reason);
}
