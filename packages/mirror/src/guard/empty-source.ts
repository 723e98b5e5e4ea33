// Keeps a deleting run from emptying the destination because the source looks empty, as the mount
// point of an unmounted disk does. `allowEmptySource` turns this check off.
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
import type { MirrorEndpoints, MirrorSettings } from '../model/settings.ts';
import { isSameEntry } from './identity.ts';
import { locateRoot, type Roots } from './roots.ts';

/**
 * Throws `EMPTY_SOURCE` if the source is empty and the destination is not. Returns `'all excluded'`
 * if the source has only excluded entries, such as `lost+found`. The destination may have only
 * excluded entries too, so the caller has to count the deletions, and throw
 * {@link allExcludedError} if there are any.
 */
export function* checkEmptySource(
  endpoints: MirrorEndpoints,
  roots: Roots,
  settings: MirrorSettings,
  filters: Filters,
): Task<'all excluded' | 'ok'> {
  const { source, sourceListing, destination } = roots;
  if (!destination || failed(sourceListing)) return 'ok';
  const destinationRoot = locateRoot(endpoints.destination, destination);
  const run = new RunContext({ signal: settings.signal });
  // A file system error is dropped here. The pass will hit it again and report it.
  const contents = yield* run.withErrorBoundary(attempt(classify(sourceListing)), () => run);
  if (contents !== 'empty') return contents === 'all excluded' ? contents : 'ok';
  if ((yield* endpoints.destination.io.readdir(roots.destinationPath)).length === 0) return 'ok';
  throw emptySourceError(roots, 'is empty and the destination is not, so everything there');

  function* classify(listing: readonly DirectoryEntry[]) {
    const { exclude, gitignore, prune, hoist } = settings;
    // Include filters are not applied, since it is normal for them to match nothing at the top.
    const excludesOnly = { ...filters, fileIncludes: undefined, directoryIncludes: undefined };
    const filter = new EntryFilter(run, excludesOnly, { exclude, gitignore, prune, hoist });
    const ignores = gitignore
      ? yield* new IgnoreFiles(endpoints.source.io, run).chainForRoot(source, listing)
      : undefined;
    let isAnyExcluded = false;
    for (const entry of entriesOf(source.entry, listing)) {
      if (!(yield* isIncluded(filter, { ignores }, entry))) isAnyExcluded = true;
      else if (!(yield* isDestinationRoot(entry))) return 'not empty';
    }
    return isAnyExcluded ? 'all excluded' : 'empty';
  }

  /** A source that contains only the destination, such as `src/backup`, counts as empty. */
  function* isDestinationRoot({ type, path }: Entry): Task<boolean> {
    if (type !== 'directory') return false;
    const stat = yield* endpoints.source.io.stat(path);
    return yield* isSameEntry({ endpoint: endpoints.source, path, stat }, destinationRoot);
  }
}

/**
 * The error for a run that would delete something although its source has only excluded entries.
 */
export function allExcludedError(roots: Roots): TreeportError {
  const problem = 'holds only what the filters exclude, so all else in the destination';
  return emptySourceError(roots, problem);
}

function* isIncluded(filter: EntryFilter, scope: FilterScope, entry: Entry): Task<boolean> {
  if (entry.type !== 'directory') return yield* filter.selectsFile(scope, entry);
  return (
    !(yield* filter.excludes(scope, entry)) &&
    (yield* filter.classifyDirectory(entry)) !== 'left out'
  );
}

function emptySourceError({ source }: Roots, problem: string): TreeportError {
  const advice = 'Is a disk not mounted? If this is meant, set allowEmptySource';
  const message = `The source '${source.entry.path}' ${problem} would be deleted. ${advice}`;
  return new TreeportError('EMPTY_SOURCE', message);
}
