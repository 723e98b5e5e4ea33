// Recognizes the `.treeport-*` temp files of other runs. Stale ones are removed silently: they are
// not confirmed, reported as changes, or counted towards `maxDeletes`. A mirror's temp name
// identifies no process, so it always counts as stale.
import { tempStateOf, type DirectoryEntry, type Task } from '@treeport/fs';
import type { PassContext } from '../state/context.ts';

/**
 * Whether an entry has a `.treeport-*.tmp` name. It is stale unless it {@link isNeededByCommit}.
 */
export function isTempFile(entry: DirectoryEntry): boolean {
  return tempStateOf(entry) !== undefined && entry.name.endsWith('.tmp');
}

/**
 * Whether an entry belongs to a running commit, is a recent backup of a commit whose process is not
 * visible from here, or is a `.kept` file. The last may be the only copy of a file, so the user
 * gets a warning.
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
