// Builds one pass: a single traversal that mirrors one copy pair.
//
// `Traversal` walks the source and calls `MirrorHandler` at each directory. The handler has the
// `DirectoryScanner` compare the two listings, and a `DirectoryWorklist` hand each entry to write/
// or delete/. Invariant: jobs run concurrently, but the pool reports their outcomes in walk order.
import { pathBelow, type CallMode, type Task } from '@treeport/fs';
import {
  DirectoryLister,
  EntryFilter,
  hasDirectoryCallbacks,
  PathAliases,
  RunContext,
  Traversal,
  type FilterLinter,
  type Filters,
} from '@treeport/tree';
import { VolumePair } from '../decide/policy.ts';
import { DelayedDeletions } from '../delete/delete-after.ts';
import { Deleter } from '../delete/deleter.ts';
import { DestinationIgnores, type IgnoredEntries } from '../delete/destination-ignores.ts';
import { ExtraneousEntries } from '../delete/extraneous.ts';
import { DeletionPlanner } from '../delete/planner.ts';
import { TypeConflictResolver } from '../delete/type-conflicts.ts';
import type { KeptSymlinkIndex } from '../guard/kept-symlinks.ts';
import type { RootOverlap } from '../guard/overlap.ts';
import type { Roots } from '../guard/roots.ts';
import { SourceGuard } from '../guard/source-guard.ts';
import type { MirrorResult } from '../model/results.ts';
import type { MirrorEndpoints, MirrorHooks, MirrorSettings } from '../model/settings.ts';
import { ChangeRecorder } from '../report/change-recorder.ts';
import { MetadataWarnings } from '../report/metadata-warnings.ts';
import type { PassContext } from '../state/context.ts';
import { EntryWriter } from '../write/entry-writer.ts';
import { FileCopier } from '../write/file-copier.ts';
import type { KeptSymlinkCollisions } from '../write/kept-symlink-collisions.ts';
import { NoSpaceRetryQueue } from '../write/retry-queue.ts';
import { WorkerOffload } from '../write/worker-offload.ts';
import { DirectoryScanner } from './directory-scanner.ts';
import { MirrorHandler } from './mirror-handler.ts';
import type { SharedListing } from './shared-listing.ts';

const DEFAULT_CONCURRENCY = 16;

type Result = MirrorResult<unknown>;

/** What all the passes of one run share. */
export interface SharedInputs {
  readonly mode: CallMode;
  readonly endpoints: MirrorEndpoints;
  readonly filters: Filters;
  readonly hooks: MirrorHooks;
  /** With several sources: the destination that the caller named, which holds all their copies. */
  readonly commonDestination: string | undefined;
  /** Set in a deleting run with `gitignore`. */
  readonly ignoredEntries: IgnoredEntries | undefined;
  /** Set under `keepDirectoryLinks`. */
  readonly keptSymlinks: KeptSymlinkIndex | undefined;
  /** Set under `keepDirectoryLinks`, except in a preflight pass. */
  readonly collisions: KeptSymlinkCollisions | undefined;
  readonly sharedListing: SharedListing;
}

/** The shared inputs, and what the preflight checks found out about one copy pair. */
export interface PassInputs extends SharedInputs {
  readonly settings: MirrorSettings;
  /**
   * If the `excludeIn` hook replaced `filters`: the originals, for paths from `commonDestination`.
   */
  readonly commonFilters: Filters | undefined;
  readonly roots: Roots;
  readonly overlap: RootOverlap;
  readonly linter: FilterLinter;
  /** Whether the source has only excluded entries, in which case nothing may be deleted. */
  readonly isAllExcluded: boolean;
  readonly isPreflight: boolean;
}

/** A pass that is ready to run. */
export interface Pass {
  run(): Task;
  /** Executes the `deleteAfter` deletions. With a single source, `run` has done that already. */
  runDelayedDeletions(isCopyComplete: boolean): Task;
  /** Returns the result so far. */
  readonly result: () => Result;
}

/**
 * Creates the objects of a pass and connects them.
 *
 * @param totalResult Returns the whole run's result, for the error that `errorAction: 'stop'`
 * throws.
 */
export function* createPass(inputs: PassInputs, totalResult?: () => Result): Task<Pass> {
  const { endpoints, settings, roots, commonDestination, ignoredEntries, hooks } = inputs;
  const concurrency = concurrencyOf(inputs.mode, settings);
  const run = new RunContext(settings, concurrency);
  const { context, pathAliases } = createContext(inputs, run);

  const destinationRoot = commonDestination ?? roots.destinationPath;
  const ignores =
    ignoredEntries && new DestinationIgnores(context, ignoredEntries, destinationRoot);
  const { reasonToProtect } = hooks;
  const planner = new DeletionPlanner(
    context,
    ignores,
    reasonToProtect &&
      ((path, isDirectory) => reasonToProtect(pathBelow(destinationRoot, path), isDirectory)),
  );
  const deleter = new Deleter(context);
  const delayed = new DelayedDeletions(context, deleter);
  const extraneous = new ExtraneousEntries(context, planner, deleter, delayed);
  const typeConflicts = new TypeConflictResolver(context, planner, deleter);

  // Under `'stop'`, going on past `ENOSPC` is justified only if a deletion may free some space.
  const retriesNoSpace = settings.deletes || settings.errorAction !== 'stop';
  const retryQueue = new NoSpaceRetryQueue(run.pool, retriesNoSpace);
  // Threads are not used with a low concurrency, which asks for a light load; with directory hooks,
  // which wait for each directory's files; or with kept symlinks, where two files may share a path.
  const mayOffload =
    concurrency >= DEFAULT_CONCURRENCY &&
    !context.hasDirectoryCallbacks &&
    !settings.keepDirectoryLinks;
  const offload = mayOffload ? WorkerOffload.open(context) : undefined;
  const copier = new FileCopier(context, retryQueue, offload);
  const writer = new EntryWriter(context, copier, typeConflicts, retryQueue, inputs.collisions);

  const sourceRoot = { path: roots.source.entry.path, stat: roots.source.stat };
  const handler = new MirrorHandler(
    context,
    new DirectoryScanner(context, planner, ignores, pathAliases, inputs.sharedListing),
    { writer, extraneous, ignores },
    retryQueue,
    commonDestination === undefined ? delayed : undefined,
    yield* VolumePair.at(endpoints, settings, sourceRoot, roots.nearestExisting),
  );
  const { lister, filter, recorder } = context;
  const { fs } = endpoints.source;
  const traversal = new Traversal({ fs, run, lister, filter, handler }, settings);

  const result = () => ({ ...traversal.result(), ...recorder.totals() });
  const resultOnStop = totalResult ?? result;
  return {
    run: () =>
      run.withErrorBoundary(traversal.traverse(), resultOnStop, () => handler.restoreModes()),
    runDelayedDeletions: (isComplete) =>
      run.withErrorBoundary(delayed.execute(isComplete), resultOnStop),
    result,
  };
}

function createContext(inputs: PassInputs, run: RunContext) {
  const { endpoints, settings, roots, linter, keptSymlinks, commonFilters, isPreflight } = inputs;
  // Set if an entry's relative path in the destination may differ from that in the source.
  const relativeTo =
    inputs.commonDestination ?? (settings.rename === undefined ? undefined : roots.destinationPath);
  const pathAliases = new PathAliases(roots.destinationPath, relativeTo);
  const commonFilter = commonFilters && new EntryFilter(run, commonFilters, settings);
  const filter = new EntryFilter(run, inputs.filters, settings, pathAliases, commonFilter);
  const context: PassContext = {
    ...endpoints,
    settings,
    roots,
    run,
    filter,
    lister: new DirectoryLister(
      { io: endpoints.source.io, run, root: roots.source, filter, linter },
      settings,
    ),
    linter,
    guard: new SourceGuard(endpoints, settings, roots, inputs.overlap, keptSymlinks),
    keptSymlinks,
    recorder: new ChangeRecorder(run, settings, relativeTo),
    metadataWarnings: new MetadataWarnings(settings.preserve),
    hasDirectoryCallbacks: hasDirectoryCallbacks(settings),
    isPreflight,
  };
  return { context, pathAliases };
}

/** `confirm` asks one question at a time, and `'stop'` must touch nothing after a failure. */
function concurrencyOf(mode: CallMode, settings: MirrorSettings): number {
  if (mode === 'sync' || settings.confirm || settings.errorAction === 'stop') return 1;
  return settings.concurrency ?? DEFAULT_CONCURRENCY;
}
