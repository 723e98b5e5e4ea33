// The guard against emptying a destination because its source is empty, as an unmounted disk is.
import { attempt, failed, TreeportError, type DirectoryEntry, type Task } from '@treeport/fs';
import {
  entriesOf,
  EntryFilter,
  IgnoreFiles,
  RunContext,
  type Entry,
  type Filters,
  type FilterScope,
} from '@treeport/tree';
import type { MirrorSettings } from '../model/options.ts';
import type { MirrorEndpoints } from '../model/settings.ts';
import { isSameEntry } from './identity.ts';
import { spotOf, type Roots } from './roots.ts';

/**
 * Refuses a source that has no entry. True for one whose entries are all excluded, such as a bare
 * `lost+found`: the destination may hold just the same, so only a count of the deletions can tell.
 */
export function* checkEmptySource(
  sides: MirrorEndpoints,
  roots: Roots,
  settings: MirrorSettings,
  filters: Filters,
): Task<boolean> {
  const { source, sourceListing, destination } = roots;
  if (!destination || failed(sourceListing)) return false;
  const run = new RunContext({ signal: settings.signal });
  const found = yield* run.guard(attempt(classify(sourceListing)), () => run);
  if (found !== 'empty') return found === 'all excluded';
  if ((yield* sides.destination.io.readdir(roots.destinationPath)).length === 0) return false;
  throw emptySourceError(roots, 'is empty and the destination is not, so everything there');

  /** An error here is left for the run to report. */
  function* classify(listing: readonly DirectoryEntry[]) {
    const { exclude, gitignore, prune, hoist } = settings;
    // Only the filters that name what to leave out count. An include may well match nothing.
    const leaving = { ...filters, fileIncludes: undefined, directoryIncludes: undefined };
    const selection = new EntryFilter(run, leaving, { exclude, gitignore, prune, hoist });
    const ignores = gitignore
      ? yield* new IgnoreFiles(sides.source.io, run).atRoot(source, listing)
      : undefined;
    let isAnyExcluded = false;
    for (const entry of entriesOf(source.entry, listing)) {
      if (!(yield* isSelected(selection, { ignores }, entry))) isAnyExcluded = true;
      else if (!(yield* isTheDestination(entry))) return 'not empty';
    }
    return isAnyExcluded ? 'all excluded' : 'empty';
  }

  function* isTheDestination({ type, path }: Entry): Task<boolean> {
    if (type !== 'directory') return false;
    const stat = yield* sides.source.io.stat(path);
    return yield* isSameEntry(
      { side: sides.source, path, stat },
      spotOf(sides.destination, destination!),
    );
  }
}

/** For a run whose source has only excluded entries, once its deletions are counted. */
export function refuseToEmpty(roots: Roots, deleted: number): void {
  if (deleted > 0)
    throw emptySourceError(
      roots,
      'holds only what the filters exclude, so all else in the destination',
    );
}

function* isSelected(selection: EntryFilter, scope: FilterScope, entry: Entry): Task<boolean> {
  if (entry.type !== 'directory') return yield* selection.selectsFile(scope, entry);
  return (
    !(yield* selection.excludes(scope, entry)) && (yield* selection.judge(entry)) !== 'left out'
  );
}

function emptySourceError({ source }: Roots, state: string): TreeportError {
  const advice = 'Is a disk not mounted? If this is meant, set allowEmptySource';
  return new TreeportError(
    'EMPTY_SOURCE',
    `The source '${source.entry.path}' ${state} would be deleted. ${advice}`,
  );
}
