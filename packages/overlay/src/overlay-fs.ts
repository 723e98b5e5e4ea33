import {
  attachHooks,
  field,
  hooksOf,
  validateFileSystem,
  validator,
  type Change,
  type FileSystem,
  type SyncFileSystem,
  type SyncOperations,
  type Wrapped,
} from '@treeport/fs';
import type { ConflictsFrom } from './read-set/read-set.ts';
import { PendingChanges } from './review/pending-changes.ts';
import { reviewOf, type Review, type SyncReview } from './review/review.ts';
import { Overlay } from './store/overlay.ts';

/** The options of `overlayFs` and `preview`. */
export interface OverlayOptions {
  /**
   * An outside change to a file that the overlay goes on to change is a conflict if it comes after
   * this read of it. Default `'last-read'`.
   */
  conflictsFrom?: ConflictsFrom | undefined;
}

export const validateOverlayOptions = validator(() =>
  field.options({ conflictsFrom: field.oneOf('first-read', 'last-read') }),
);

/** The operations that an overlay offers whatever its base. */
type AlwaysSupported = 'open' | 'copyFile' | 'copyFrom' | 'access';

/** An overlay as the code that works on it sees it. */
export type Overlaid<Base extends FileSystem> = Wrapped<Base> & {
  [Name in AlwaysSupported]: NonNullable<FileSystem[Name]>;
} & (Base extends SyncFileSystem
    ? { readonly sync: Required<Pick<SyncOperations, AlwaysSupported>> }
    : unknown);

/** What `overlayFs` returns: a file system like its base, and the changes that it holds back. */
export type OverlayFileSystem<Base extends FileSystem = FileSystem> = Overlaid<Base> & {
  /** The same files without `commit`, `discard` or `changes`: what to hand to a tool. */
  readonly fs: Overlaid<Base>;
  /** The net changes so far, sorted by real path. */
  changes(): Change[];
} & Review &
  (Base extends SyncFileSystem ? SyncReview : unknown);

/**
 * A copy-on-write view of `base`: reads see the base plus the overlay's own writes, and the base is
 * not written until `commit`. A copy or a rename notes where the bytes are and reads none.
 */
export function overlayFs<Base extends FileSystem>(
  base: Base,
  options: OverlayOptions = {},
): OverlayFileSystem<Base> {
  validateFileSystem('overlayFs', base, 'the base');
  validateOverlayOptions('overlayFs', options);
  const overlay = new Overlay(base, options);
  return toOverlayFileSystem(overlay, new PendingChanges([overlay]));
}

export function toOverlayFileSystem<Base extends FileSystem>(
  overlay: Overlay,
  pending: PendingChanges,
) {
  const members = {
    fs: shallowCopyOf(overlay.fs),
    changes: () => pending.changesNow(),
    ...reviewOf(pending, 'async'),
  };
  return Object.assign(overlay.fs, members) as unknown as OverlayFileSystem<Base>;
}

/** Whatever a tool does to its own object leaves the host's as it was. */
function shallowCopyOf(fs: FileSystem): FileSystem {
  return attachHooks({ ...fs, ...(fs.sync && { sync: { ...fs.sync } }) }, hooksOf(fs));
}
