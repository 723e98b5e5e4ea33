// The temporary names of other runs. Clearing a killed run's is no change to report.
import { tempStateOf, type DirectoryEntry, type Endpoint, type Task } from '@treeport/fs';
import type { RunContext } from '@treeport/tree';

/** By its name. It may go unless it `isReserved`. */
export function isLeftover(entry: DirectoryEntry): boolean {
  return tempStateOf(entry) !== undefined && entry.name.endsWith('.tmp');
}

/** Whether a commit still needs it, or has left what may be the only copy of a file under this name. */
export function* isReserved(
  { fs }: Endpoint,
  run: RunContext,
  entry: DirectoryEntry,
  path: string,
): Task<boolean> {
  const state = tempStateOf(entry, fs.traits);
  if (state === 'kept') {
    const message =
      'an interrupted commit left this, which may hold the only copy of a file, so it stays';
    yield* run.warn({ code: 'KEPT_BY_COMMIT', path, message });
  }
  return state !== undefined && state !== 'tmp';
}
