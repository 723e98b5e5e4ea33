// One call of `mirror` or `copyTree`, from its arguments to its result.
//
// Each source becomes a copy pair (copy-pairs.ts, source-filters.ts). Each pair is checked
// (preflight.ts), and then copied in one pass over its two trees (pass/). Deletions that
// `deleteAfter` postponed come last. A dry run is the same code on overlays (what-if.ts).
// Within a pass, decide/ determines whether a file has changed, and write/ and delete/ act on that.
// Invariant: no pair is copied until every pair has passed its preflight checks.
import { normalizePath, toPathString, type CallMode, type Task } from '@treeport/fs';
import { compileFilters, endpointOf, finishRun } from '@treeport/tree';
import { copyPairsOf } from './copy-pairs.ts';
import { IgnoredEntries } from './delete/destination-ignores.ts';
import { KeptSymlinkIndex } from './guard/kept-symlinks.ts';
import { validateMirrorOptions } from './model/options.ts';
import type { MirrorResult } from './model/results.ts';
import type { AnyMirrorOptions, MirrorHooks } from './model/settings.ts';
import { createPass, type Pass, type SharedInputs } from './pass/pass.ts';
import { SharedListing } from './pass/shared-listing.ts';
import { checkMaxDeletes, indexKeptSymlinks, preflight } from './preflight.ts';
import { ResultAggregator } from './report/result-aggregator.ts';
import { filterSources, type FilteredPair } from './source-filters.ts';
import { beginDryRun } from './what-if.ts';
import { KeptSymlinkCollisions } from './write/kept-symlink-collisions.ts';

/** What distinguishes the public functions from each other. */
export interface MirrorVariant {
  /** The function's name, for error messages. */
  readonly name: string;
  readonly mode: CallMode;
  /** The default of `createDirs` and `copyFiles`. */
  readonly copiesByDefault: boolean;
  readonly hooks?: MirrorHooks;
}

type Result = MirrorResult<unknown>;

/** Validates the arguments, runs the preflight checks, and copies each source in turn. */
export function* mirrorTask(
  { name, mode, copiesByDefault, hooks = {} }: MirrorVariant,
  source: unknown,
  destination: unknown,
  options: AnyMirrorOptions = {},
): Task<Result> {
  const sources: unknown[] = Array.isArray(source) && source.length > 0 ? source : [source];
  const rawSourcePaths = sources.map((each) => toPathString(name, 'the source', each));
  const rawDestinationPath = toPathString(name, 'the destination', destination);
  validateMirrorOptions(name, options);
  const { createDirs = copiesByDefault, copyFiles = copiesByDefault } = options;
  const { fs, destinationFs = fs } = options;
  const writes = createDirs || copyFiles;
  const deletes = writes && (options.deleteExtraneous ?? false);
  const settings = { ...options, createDirs, copyFiles, writes, deletes };
  const real = {
    source: endpointOf(name, mode, fs),
    destination: endpointOf(name, mode, destinationFs, 'destinationFs'),
  };
  const filters = compileFilters(settings);
  settings.signal?.throwIfAborted();

  const sourcePaths: string[] = [];
  for (const path of rawSourcePaths) sourcePaths.push(yield* normalizePath(real.source, path));
  const destinationPath = yield* normalizePath(real.destination, rawDestinationPath);
  const dryRun = settings.whatIf ? beginDryRun(real) : undefined;
  const endpoints = dryRun?.endpoints ?? real;
  // Without `copyFiles`, a single source has to be a directory.
  const allPairs =
    copyFiles || sourcePaths.length > 1
      ? yield* copyPairsOf(endpoints, sourcePaths, destinationPath)
      : [{ source: sourcePaths[0]!, destination: destinationPath }];
  const keepsSymlinks = writes && settings.keepDirectoryLinks;
  const shared: SharedInputs = {
    mode,
    endpoints,
    filters,
    hooks,
    commonDestination: allPairs.length > 1 ? destinationPath : undefined,
    ignoredEntries: deletes && settings.gitignore ? new IgnoredEntries() : undefined,
    keptSymlinks: keepsSymlinks ? new KeptSymlinkIndex() : undefined,
    collisions: keepsSymlinks ? new KeptSymlinkCollisions(endpoints) : undefined,
    sharedListing: new SharedListing(),
  };
  const { pairs, warnings } = yield* filterSources(endpoints.source, allPairs, settings, filters);
  const settingsOf = (pair: FilteredPair) => ({ ...settings, ...pair.overrides });

  if (keepsSymlinks) yield* indexKeptSymlinks(shared, pairs, settings);
  if (pairs.length > 1) {
    // A check that fails for a later pair must throw before the first pair changes anything.
    let deletions = 0;
    for (const pair of pairs)
      deletions += (yield* preflight(shared, pair, settingsOf(pair))).deletions;
    checkMaxDeletes(deletions, settings);
  }

  const aggregator = new ResultAggregator(warnings);
  const totalResult = () =>
    dryRun?.toWhatIfResult(aggregator.total(), mode) ?? toRealResult(aggregator.total());
  const deletingPasses: Pass[] = [];
  let isComplete = true;
  for (const pair of pairs) {
    // Of several pairs each is checked again, since the earlier ones have changed the destination.
    const { inputs } = yield* preflight(shared, pair, aggregator.carryOver(settingsOf(pair)));
    const pass = yield* createPass(inputs, totalResult);
    aggregator.beforePass(pass.result);
    yield* pass.run();
    const result = pass.result();
    aggregator.afterPass(result);
    if (inputs.settings.deletes) deletingPasses.push(pass);
    isComplete &&= result.failures.length === 0 && !result.stopped;
    if (shared.ignoredEntries) shared.ignoredEntries.isComplete = isComplete;
    if (result.stopped) break;
  }
  for (const pass of deletingPasses) yield* pass.runDelayedDeletions(isComplete);
  return finishRun(totalResult(), settings);
}

/** Adds a non-enumerable `whatIf: false`, so that `if (result.whatIf)` works on either result. */
function toRealResult(result: Result): Result {
  return Object.defineProperty(result, 'whatIf', { value: false, writable: true });
}
