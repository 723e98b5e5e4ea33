import { recogniseAcrossBuilds, TreeportError } from '@treeport/fs';
import type { Conflict } from './plan.ts';

const PATHS_SHOWN = 10;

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

  constructor(given: readonly (string | Conflict)[], undone = 'committed') {
    const conflicts = given.map((each): Conflict =>
      typeof each === 'string' ? { path: each, reason: 'modified' } : each,
    );
    const shown = conflicts
      .slice(0, PATHS_SHOWN)
      .map(({ path, reason }) => `'${path}' (${reason})`);
    if (conflicts.length > shown.length) shown.push(`and ${conflicts.length - shown.length} more`);
    super(
      'CONFLICT',
      `Nothing was ${undone}, because these have changed since: ${shown.join(', ')}`,
    );
    this.paths = conflicts.map(({ path }) => path);
    this.conflicts = conflicts;
  }
}
