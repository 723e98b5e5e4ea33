// `overlayFs`: the public constructor of an overlay, and its types.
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
   * Which read of a file is the baseline for conflicts. If the overlay changes the file, an outside
   * change after that read is a conflict. Use `'first-read'` for code that caches what it reads.
   * @defaultValue `'last-read'`
   */
  conflictsFrom?: ConflictsFrom | undefined;
}

export const validateOverlayOptions = validator(() =>
  field.options({ conflictsFrom: field.oneOf('first-read', 'last-read') }),
);

/** The operations that an overlay offers even if its base lacks them. */
type AlwaysSupported = 'open' | 'copyFile' | 'copyFrom' | 'access';

/** An overlay's file operations, without the review methods. */
export type Overlaid<Base extends FileSystem> = Wrapped<Base> & {
  [Name in AlwaysSupported]: NonNullable<FileSystem[Name]>;
} & (Base extends SyncFileSystem
    ? { readonly sync: Required<Pick<SyncOperations, AlwaysSupported>> }
    : unknown);

/** The result of `overlayFs`: a file system like its base, plus methods for its pending changes. */
export type OverlayFileSystem<Base extends FileSystem = FileSystem> = Overlaid<Base> & {
  /**
   * The same files without `commit`, `discard` or `changes`. Pass this to untrusted code.
   */
  readonly fs: Overlaid<Base>;
  /**
   * Returns the net changes so far, sorted by real path.
   */
  changes(): Change[];
} & Review &
  (Base extends SyncFileSystem ? SyncReview : unknown);

/**
 * Creates a copy-on-write view of `base`. Reads see the base plus the overlay's own writes, and the
 * base is not written until `commit`. A copy or a rename only records where the bytes are.
 *
 * @throws `INVALID_OPTIONS` if `base` is not a file system, or an option is invalid.
 * @example
 * const overlay = overlayFs(nodeFs);
 * await overlay.writeFile('notes.txt', 'draft');
 * console.log(overlay.changes());
 * await overlay.commit();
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

/** Adds `fs`, `changes` and the review methods to an overlay's file system, and returns it. */
export function toOverlayFileSystem<Base extends FileSystem>(
  overlay: Overlay,
  pending: PendingChanges,
) {
  const members = {
    fs: shallowCopyOf(overlay.fs),
    changes: () => pending.changesSync(),
    ...reviewOf(pending, 'async'),
  };
  return Object.assign(overlay.fs, members) as unknown as OverlayFileSystem<Base>;
}

/** Copies the methods, so that code which patches its `fs` cannot affect the overlay's owner. */
function shallowCopyOf(fs: FileSystem): FileSystem {
  return attachHooks({ ...fs, ...(fs.sync && { sync: { ...fs.sync } }) }, hooksOf(fs));
}
