// `savePlan` and `savePlanSync`: write pending changes to a plan file.
import {
  field,
  requireSync,
  toPathString,
  validateFileSystem,
  validator,
  type CallMode,
  type FileSystem,
  type SyncFileSystem,
} from '@treeport/fs';
import { onlyField, type DiscardOptions } from './review/options.ts';
import { pendingChangesOf, type Review } from './review/review.ts';

/** The options of `savePlan`. */
export interface SavePlanOptions extends DiscardOptions {
  /**
   * The directory of the base that the plan's paths are relative to.
   * @defaultValue the base's working directory, or the root of a loaded plan. If a change is
   *   outside that, paths are absolute.
   */
  root?: string | undefined;
}

/** An overlay, a preview or a what-if result. */
type Committable = Pick<Review<CallMode>, 'commit'>;

const validateOptions = validator(() => field.options({ only: onlyField(), root: field.path() }));

/**
 * Writes the pending changes of an overlay, a preview or a what-if to one file on `fs`, with their
 * content and preconditions. The changes stay pending.
 *
 * @throws `ConflictError` (`CONFLICT`) if a change conflicts with the base.
 * @throws `NO_SUCH_CHANGE` or `INSEPARABLE` for a bad `only`, and `INVALID_OPTIONS` for any other
 *   invalid argument.
 * @throws `OUTSIDE_ROOT` if a change is not below `options.root`.
 * @throws `UNSUPPORTED` if the changes are on two file systems, `PLAN_TOO_LARGE` if there are too
 *   many, and `FileSystemError` if the file cannot be written.
 * @example
 * const pending = await preview(nodeFs, (fs) => removeTree(fs, 'build'));
 * await savePlan(nodeFs, 'fix.plan', pending);
 */
export async function savePlan(
  fs: FileSystem,
  path: string | URL,
  changes: Committable,
  options: SavePlanOptions = {},
): Promise<void> {
  await validateAndSave('savePlan', 'async', fs, path, changes, options);
}

/**
 * The sync variant of {@link savePlan}.
 *
 * @throws The errors of {@link savePlan}, and `NO_SYNC` if `fs` or the base has no `sync`.
 * @example
 * savePlanSync(nodeFs, 'fix.plan', overlay);
 */
export function savePlanSync(
  fs: SyncFileSystem,
  path: string | URL,
  changes: Committable,
  options: SavePlanOptions = {},
): void {
  void validateAndSave('savePlanSync', 'sync', fs, path, changes, options);
}

function validateAndSave(
  caller: string,
  mode: CallMode,
  fs: FileSystem,
  rawPath: unknown,
  changes: unknown,
  options: SavePlanOptions,
) {
  validateFileSystem(caller, fs, 'the first argument');
  const path = toPathString(caller, 'the second argument', rawPath);
  const pending = pendingChangesOf(caller, changes);
  validateOptions(caller, options);
  for (const each of mode === 'sync' ? [fs, ...pending.bases] : []) requireSync(caller, each);
  return pending.save(mode, { fs, path, root: options.root }, options.only);
}
