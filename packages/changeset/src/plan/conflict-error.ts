// The public error for a failed precondition.
import { recogniseAcrossBuilds, TreeportError } from '@treeport/fs';
import type { Conflict } from './plan.ts';

const MAX_PATHS_SHOWN = 10;

/**
 * Thrown with the code `CONFLICT` when the base has changed outside since the pending changes were
 * made, or when another commit in this process is writing the same paths. Nothing has been
 * committed or saved.
 *
 * @example
 * try {
 *   await overlay.commit();
 * } catch (error) {
 *   if (error instanceof ConflictError) console.log(error.paths);
 *   else throw error;
 * }
 */
export class ConflictError extends TreeportError {
  static {
    recogniseAcrossBuilds(this, 'ConflictError');
  }

  override readonly name: string = 'ConflictError';
  /** The paths that changed in the base, sorted. */
  readonly paths: readonly string[];
  /** The same paths with their reasons. Pass this list as `force` to overwrite them. */
  readonly conflicts: readonly Conflict[];

  /**
   * @param items The conflicts. A bare path gets the reason `'modified'`.
   * @param verb Completes the message "Nothing was …". Default: `'committed'`.
   */
  constructor(items: readonly (string | Conflict)[], verb = 'committed') {
    const conflicts = items.map((item): Conflict =>
      typeof item === 'string' ? { path: item, reason: 'modified' } : item,
    );
    const shown = conflicts
      .slice(0, MAX_PATHS_SHOWN)
      .map(({ path, reason }) => `'${path}' (${reason})`);
    if (conflicts.length > shown.length) shown.push(`and ${conflicts.length - shown.length} more`);
    super('CONFLICT', `Nothing was ${verb}, because these have changed since: ${shown.join(', ')}`);
    this.paths = conflicts.map(({ path }) => path);
    this.conflicts = conflicts;
  }
}
