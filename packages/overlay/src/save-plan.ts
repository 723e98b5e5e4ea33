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
   * The directory of the base that the plan's paths start from. Default: its working directory. If
   * a change is outside that, the plan has whole paths.
   */
  root?: string | undefined;
}

type Committable = Pick<Review<CallMode>, 'commit'>;

const validateOptions = validator(() => field.options({ only: onlyField(), root: field.path() }));

/**
 * Writes the changes that an overlay, a preview or a what-if holds to one file on `fs`, with their
 * content and with what they expect to find. They stay held. A conflict is a `ConflictError`.
 *
 * @example
 * await savePlan(nodeFs, 'fix.plan', await preview(project, tool));
 */
export async function savePlan(
  fs: FileSystem,
  path: string | URL,
  held: Committable,
  options: SavePlanOptions = {},
): Promise<void> {
  await validateAndSave('savePlan', 'async', fs, path, held, options);
}

/** The sync twin of `savePlan`. */
export function savePlanSync(
  fs: SyncFileSystem,
  path: string | URL,
  held: Committable,
  options: SavePlanOptions = {},
): void {
  void validateAndSave('savePlanSync', 'sync', fs, path, held, options);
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
