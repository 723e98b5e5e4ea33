import { recogniseAcrossBuilds, TreeportError } from '@treeport/fs';
import type { Conflict } from './plan.ts';

const MAX_PATHS_SHOWN = 10;

/** A commit that changed nothing because the base has changed under it. Its code is `CONFLICT`. */
export class ConflictError extends TreeportError {
  static {
    recogniseAcrossBuilds(this, 'ConflictError');
  }

  override readonly name: string = 'ConflictError';
  /** Where the base changed, sorted. */
  readonly paths: readonly string[];
  /** The same, each with its reason. */
  readonly conflicts: readonly Conflict[];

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
