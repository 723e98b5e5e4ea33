// Recognizes the `.treeport-*` temp files of other runs. Those that a killed run left are removed
// silently: they are not confirmed, reported as changes, or counted towards `maxDeletes`.
import { tempStateOf, type DirectoryEntry, type Task } from '@treeport/fs';
import type { PassContext } from '../state/context.ts';

/** Whether an entry is named like a temp file. It is stale unless it {@link isNeededByCommit}. */
export function isTempFile(entry: DirectoryEntry): boolean {
  return tempStateOf(entry) !== undefined && entry.name.endsWith('.tmp');
}

/**
 * Whether an entry belongs to an overlay's commit that may still be running, or is a `.kept` backup
 * from an interrupted one. Such a backup may be the only copy of a file, so the user gets a
 * warning.
 */
export function* isNeededByCommit(
  { destination, run }: PassContext,
  entry: DirectoryEntry,
  path: string,
): Task<boolean> {
  const state = tempStateOf(entry, destination.fs.traits);
  if (state === 'kept') {
    const message =
      'an interrupted commit left this, which may hold the only copy of a file, so it stays';
    yield* run.warn({ code: 'KEPT_BY_COMMIT', path, message });
  }
  return state !== undefined && state !== 'tmp';
}
