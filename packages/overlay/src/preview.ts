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

/** What `preview` found out. */
export interface Preview<Value> extends Review {
  /** What the code returned. */
  readonly value: Value;
  /** What it would have changed, sorted by path. A commit or a discard leaves this list as it is. */
  readonly changes: Change[];
}

const validateCallback = validator(field.callback);

/**
 * Runs anyone's code on an overlay of `base`, to see what it would change. The code cannot commit,
 * and what it writes after it has returned is refused with `EROFS`.
 *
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
  await pending.runExclusive(callAndAwait(() => pending.seal()));
  const changes = await pending.runExclusive(pending.changes());
  return { value, changes, ...reviewOf(pending, 'async') };
}
