// `preview`: runs a callback on a fresh overlay, and returns its changes for review.
import {
  callAndAwait,
  field,
  validateFileSystem,
  validator,
  type Change,
  type FileSystem,
  type SyncFileSystem,
} from '@treeport/fs';
import { validateOverlayOptions, type Overlaid, type OverlayOptions } from './overlay-fs.ts';
import { PendingChanges } from './review/pending-changes.ts';
import { reviewOf, type Review, type SyncReview } from './review/review.ts';
import { Overlay } from './store/overlay.ts';

/** The result of `preview`. */
export interface Preview<Value> extends Review {
  /** The callback's return value. */
  readonly value: Value;
  /** The callback's changes, sorted by path. A commit or a discard does not update this list. */
  readonly changes: Change[];
}

const validateCallback = validator(field.callback);

/**
 * Runs `run` on an overlay of `base`, to find out what it would change. The callback cannot commit,
 * and any write after it has returned fails with `EROFS`.
 *
 * @throws `INVALID_OPTIONS` for an invalid argument, and whatever `run` throws.
 * @example
 * const { changes, commit } = await preview(nodeFs, (fs) => removeTree(fs, 'build'));
 */
export async function preview<Base extends FileSystem, Value>(
  base: Base,
  run: (fs: Overlaid<Base>) => Value | Promise<Value>,
  options: OverlayOptions = {},
): Promise<Preview<Value> & (Base extends SyncFileSystem ? SyncReview : unknown)> {
  validateFileSystem('preview', base, 'the base');
  validateCallback('preview', run, 'the second argument');
  validateOverlayOptions('preview', options);
  const overlay = new Overlay(base, options);
  const pending = new PendingChanges([overlay]);
  const value = await run(overlay.fs as Overlaid<Base>);
  // Seal only after the calls that `run` started but did not await have finished.
  await pending.runExclusive(callAndAwait(() => pending.seal()));
  const changes = await pending.runExclusive(pending.changes());
  return { value, changes, ...reviewOf(pending, 'async') };
}
