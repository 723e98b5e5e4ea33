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

type HeldChanges = Pick<Review<CallMode>, 'commit'>;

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
  held: HeldChanges,
  options: SavePlanOptions = {},
): Promise<void> {
  await save('savePlan', 'async', fs, path, held, options);
}

/** The sync twin of `savePlan`. */
export function savePlanSync(
  fs: SyncFileSystem,
  path: string | URL,
  held: HeldChanges,
  options: SavePlanOptions = {},
): void {
  void save('savePlanSync', 'sync', fs, path, held, options);
}

function save(
  caller: string,
  mode: CallMode,
  fs: FileSystem,
  given: unknown,
  changes: unknown,
  options: SavePlanOptions,
) {
  validateFileSystem(caller, fs, 'the first argument');
  const path = toPathString(caller, 'the second argument', given);
  const held = pendingChangesOf(caller, changes);
  validateOptions(caller, options);
  for (const each of mode === 'sync' ? [fs, ...held.bases] : []) requireSync(caller, each);
  return held.save(mode, { fs, path, root: options.root }, options.only);
}
