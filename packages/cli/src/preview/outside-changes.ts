// Handles what a previewed program wrote outside the working directory. Those changes are listed
// separately, and never applied.
import { isWithin, type Change } from '@treeport/fs';
import { pendingChangesOf } from '@treeport/overlay';
import type { Scribbler } from '@treeport/writer';
import { RefusedError } from '../common/errors.ts';
import { printChange } from '../format/change.ts';
import { formatCount } from '../format/units.ts';
import { explicitPlanRoot, isInseparable, type ReviewableChanges } from '../review/pending.ts';

/** Limits the printed list, since a cache can have thousands of entries. */
const MAX_LISTED = 10;

/** The remedy when a change inside the working directory depends on one outside. */
export const WORKING_DIRECTORY_ADVICE =
  'Only changes in the working directory are applied, so run from a directory that contains both paths';

/**
 * Discards the pending changes outside the working directory `root`, and returns them.
 *
 * @throws RefusedError `INSEPARABLE` if a change crosses the boundary, as a rename may.
 */
export async function discardOutsideChanges(
  pending: ReviewableChanges,
  root: string,
): Promise<Change[]> {
  // A plan needs no `--root` exactly when all its changes are inside the working directory.
  if ((await explicitPlanRoot(pending)) === undefined) return [];
  const changes = pending.changes();
  try {
    pendingChangesOf('treeport', pending).discardOutside(root);
  } catch (error) {
    if (!isInseparable(error)) throw error;
    const [one, other] = error.paths;
    const problem = `The program's changes to '${one}' and '${other}' cannot be separated: ${error.reason}`;
    throw new RefusedError(error.code, `${problem}. ${WORKING_DIRECTORY_ADVICE}.`);
  }
  return changes.filter(({ path }) => !isWithin(root, path));
}

export function printOutsideChanges(out: Scribbler, outside: readonly Change[]): Scribbler {
  if (outside.length === 0) return out;
  out.bold().text('Outside the working directory, and never applied:').reset().ln();
  for (const change of outside.slice(0, MAX_LISTED)) printChange(out.text('  '), change).ln();
  const more = outside.length - MAX_LISTED;
  if (more > 0) out.textLn(`  and ${formatCount(more)} more, which --json lists`);
  return out.ln();
}
