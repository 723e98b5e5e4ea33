import { normalizePath, toPathString, type CallMode, type Task } from '@treeport/fs';
import { compileFilters, endpointOf, finishRun } from '@treeport/tree';
import { copyPairsOf } from './copy-pairs.ts';
import { SparedEntries } from './delete/destination-ignores.ts';
import { KeptSymlinkIndex } from './guard/kept-symlinks.ts';
import {
  validateMirrorOptions,
  type AnyMirrorOptions,
  type MirrorHooks,
  type MirrorResult,
} from './model/options.ts';
import { SharedListing } from './pass/shared-listing.ts';
import { prepare, refuseTooMany, runnerOf, survey, type LegRunner } from './preflight.ts';
import { ResultAggregator } from './report/result-aggregator.ts';
import { filterSources } from './source-filters.ts';
import { holdBack } from './what-if.ts';
import { KeptSymlinkCollisions } from './write/kept-symlink-collisions.ts';

export interface MirrorCall {
  readonly caller: string;
  readonly mode: CallMode;
  /** What `createDirs` and `copyFiles` are unless the options say. */
  readonly switches: boolean;
  readonly hooks: MirrorHooks;
}

type Result = MirrorResult<unknown>;

/** A whole mirror: the checks, the refusals, and then the run. */
export function* mirrorTask(
  { caller, mode, switches, hooks }: MirrorCall,
  source: unknown,
  destination: unknown,
  given: AnyMirrorOptions = {},
): Task<Result> {
  const listed: unknown[] = Array.isArray(source) && source.length > 0 ? source : [source];
  const from = listed.map((each) => toPathString(caller, 'the source', each));
  const to = toPathString(caller, 'the destination', destination);
  validateMirrorOptions(caller, given);
  const { createDirs = switches, copyFiles = switches, fs, destinationFs = fs } = given;
  const writes = createDirs || copyFiles;
  const deletes = writes && (given.deleteExtraneous ?? false);
  const settings = { ...given, createDirs, copyFiles, writes, deletes };
  const real = {
    source: endpointOf(caller, mode, fs),
    destination: endpointOf(caller, mode, destinationFs, 'destinationFs'),
  };
  const filters = compileFilters(settings);
  settings.signal?.throwIfAborted();

  const sources: string[] = [];
  for (const each of from) sources.push(yield* normalizePath(real.source, each));
  const destinationPath = yield* normalizePath(real.destination, to);
  const whatIf = settings.whatIf ? holdBack(real) : undefined;
  const sides = whatIf?.sides ?? real;
  const placed =
    copyFiles || sources.length > 1
      ? yield* copyPairsOf(sides, sources, destinationPath)
      : [{ source: sources[0]!, destination: destinationPath }];
  const top = placed.length > 1 ? destinationPath : undefined;
  const spared = deletes && settings.gitignore ? new SparedEntries() : undefined;
  const keepsLinks = writes && settings.keepDirectoryLinks;
  const [crossings, collisions] = keepsLinks
    ? [new KeptSymlinkIndex(), new KeptSymlinkCollisions(sides)]
    : [];
  const shared = {
    mode,
    sides,
    filters,
    hooks,
    top,
    spared,
    crossings,
    collisions,
    sharedListing: new SharedListing(),
  };
  const { legs, warnings } = yield* filterSources(sides.source, placed, settings, filters);
  if (crossings) yield* survey(shared, legs, settings);
  if (legs.length > 1) {
    // Whatever refuses a later leg must do so before the first has changed anything.
    let deleted = 0;
    for (const leg of legs)
      deleted += (yield* prepare(shared, leg, { ...settings, ...leg.overrides })).deleted;
    refuseTooMany(deleted, settings);
  }

  const relay = new ResultAggregator(warnings);
  const finish = () => whatIf?.conclude(relay.total(), mode) ?? asReal(relay.total());
  const deleting: LegRunner[] = [];
  let isComplete = true;
  for (const leg of legs) {
    const { pass, own } = yield* prepare(
      shared,
      leg,
      relay.settingsFor({ ...settings, ...leg.overrides }),
    );
    const runner = yield* runnerOf(pass, own, finish);
    relay.add(runner.result);
    yield* runner.run();
    const result = runner.result();
    relay.record(result);
    if (own.deletes) deleting.push(runner);
    isComplete &&= result.failures.length === 0 && !result.stopped;
    if (spared) spared.isComplete = isComplete;
    if (result.stopped) break;
  }
  for (const runner of deleting) yield* runner.deleteDelayed(isComplete);
  return finishRun(finish(), settings);
}

function asReal(result: Result): Result {
  return Object.defineProperty(result, 'whatIf', { value: false, writable: true });
}
