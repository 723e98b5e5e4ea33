// One leg of a mirror, which is the copy of one source: its preflight checks, and then its run.
import { baseName, TreeportError, type Task } from '@treeport/fs';
import { compileFilters, FilterLinter } from '@treeport/tree';
import type { CopyPair } from './copy-pairs.ts';
import { checkEmptySource, refuseToEmpty } from './guard/empty-source.ts';
import type { KeptSymlinkIndex } from './guard/kept-symlinks.ts';
import { NO_EXPOSURE, overlapOf, type RootOverlap } from './guard/overlap.ts';
import { findRoots, type Roots } from './guard/roots.ts';
import type { MirrorResult, MirrorSettings } from './model/options.ts';
import { assemble, type Pass } from './pass/pass.ts';
import type { FilteredPair } from './source-filters.ts';
import { holdBack } from './what-if.ts';

type Result = MirrorResult<unknown>;

/** One leg, ready to run. */
export interface LegRunner {
  readonly result: () => Result;
  run(): Task;
  deleteDelayed(isComplete: boolean): Task;
}

/** What all the legs of a run have in common. */
type SharedByLegs = Omit<Pass, keyof Groundwork | 'isRehearsal'> & Pick<Groundwork, 'crossings'>;

/** Finds every way through the kept links, over all the legs: one source's link may lead to another's copy. */
export function* survey(
  shared: SharedByLegs,
  legs: readonly FilteredPair[],
  settings: MirrorSettings,
): Task {
  for (const leg of legs) {
    const { pass, own } = yield* passOf(shared, leg, {
      ...settings,
      ...leg.overrides,
      deletes: false,
    });
    if (pass.crossings) yield* runRehearsal(pass, withoutObservers(own));
  }
  shared.crossings!.endSurvey();
}

/** Makes every check that comes before a leg's first change. */
export function* prepare(shared: SharedByLegs, leg: CopyPair, given: MirrorSettings) {
  const { pass, own } = yield* passOf(shared, leg, given);
  const deleted = yield* rehearse(pass, own, (quiet) => runRehearsal(pass, quiet));
  return { pass, own, deleted };
}

function* passOf(
  all: SharedByLegs,
  leg: CopyPair,
  given: MirrorSettings,
): Task<{ pass: Pass; own: MirrorSettings }> {
  let [shared, own] = [all, leg.file ? forOneFile(given, leg.file) : given];
  if (all.top !== undefined && !leg.file && all.hooks.excludeIn) {
    own = { ...own, exclude: all.hooks.excludeIn(baseName(leg.source)) };
    shared = { ...all, filters: compileFilters(own), filtersFromTop: all.filters };
  }
  const groundwork = yield* layGroundwork(shared, yield* findRoots(shared.sides, leg), own);
  return { pass: { ...shared, ...groundwork, isRehearsal: false }, own };
}

/** Says how many entries the pass would delete. */
function* runRehearsal(pass: Pass, settings: MirrorSettings): Task<number> {
  const { sides } = holdBack(pass.sides);
  const runner = yield* runnerOf(
    { ...pass, sides, collisions: undefined, isRehearsal: true },
    settings,
  );
  yield* runner.run();
  return runner.result().deleted;
}

/** A file that was named is copied as a root is: through a link, and whatever its directory ignores. */
function forOneFile(
  settings: MirrorSettings,
  { from, to }: NonNullable<CopyPair['file']>,
): MirrorSettings {
  const rename = from === to ? settings.rename : () => to;
  return { ...settings, rename, deletes: false, gitignore: false, symlinks: 'follow' };
}

function* layGroundwork(
  { sides, filters, crossings }: SharedByLegs,
  roots: Roots,
  settings: MirrorSettings,
): Task<Groundwork> {
  const isAllExcluded =
    settings.deletes &&
    !settings.allowEmptySource &&
    (yield* checkEmptySource(sides, roots, settings, filters));
  const { source, destination, destinationPath } = roots;
  const audit = yield* FilterLinter.open(settings, [
    { io: sides.source.io, path: source.entry.path, realPath: source.realPath },
    { io: sides.destination.io, path: destinationPath, realPath: destination?.realPath },
  ]);
  const exposure = settings.writes ? yield* overlapOf(sides, roots) : NO_EXPOSURE;
  const mayCross = settings.writes && destination;
  return {
    roots,
    audit,
    exposure,
    isAllExcluded,
    crossings: mayCross ? crossings : undefined,
  };
}

/** `finish` makes the result of a run that stops at a failure. */
export function* runnerOf(
  pass: Pass,
  settings: MirrorSettings,
  finish?: () => Result,
): Task<LegRunner> {
  const { run, traversal, ledger, delayed, abandon } = yield* assemble(pass, settings);
  const result = () => ({ ...traversal.result(), ...ledger.totals() });
  return {
    result,
    run: () => run.guard(traversal.traverse(), finish ?? result, abandon),
    deleteDelayed: (isComplete) => run.guard(delayed.carryOut(isComplete), finish ?? result),
  };
}

/** What is found out once, and shared by the rehearsals and the run. */
export interface Groundwork {
  readonly roots: Roots;
  readonly exposure: RootOverlap;
  readonly audit: FilterLinter;
  readonly crossings: KeptSymlinkIndex | undefined;
  /** Whether the filters leave nothing of the source, which then must not lead to any deletion. */
  readonly isAllExcluded: boolean;
}

/** Makes a run on overlays that copies no file, and says how much it deleted. */
export type Play = (settings: MirrorSettings) => Task<number>;

/**
 * Where only a run can tell whether to refuse, plays one. It meets the source if that is in harm's
 * way, shows the tree to the audit of the filters, and counts the deletions.
 */
export function* rehearse(
  groundwork: Groundwork,
  settings: MirrorSettings,
  play: Play,
): Task<number> {
  const { roots, exposure, audit, crossings, isAllExcluded } = groundwork;
  const { writes, deletes, symlinks, maxDeletes = Infinity } = settings;
  if (!writes) return 0;
  if (deletes && !audit.needsEvidence) audit.refuseToDelete();
  // The survey of kept links has already rehearsed a run that deletes nothing.
  if (crossings && !deletes) return 0;
  const limit = deletes && roots.destination ? maxDeletes : Infinity;
  const mayHarmSource = exposure.isAny || (symlinks === 'follow' && !roots.isForFile) || crossings;
  const mustCount = limit < Infinity || isAllExcluded;
  if (!mustCount && !mayHarmSource && !(deletes && audit.needsEvidence)) return 0;

  const deleted = yield* play(withoutObservers(settings));
  if (deletes) audit.refuseToDelete();
  if (isAllExcluded) refuseToEmpty(roots, deleted);
  refuseTooMany(deleted, settings);
  return deleted;
}

export function refuseTooMany(
  deleted: number,
  { deletes, maxDeletes: limit = Infinity }: MirrorSettings,
): void {
  if (!deletes || deleted <= limit) return;
  const message = `The run could delete ${deleted} ${deleted === 1 ? 'entry' : 'entries'}, more than maxDeletes allows (${limit})`;
  throw new TreeportError('TOO_MANY_DELETES', message);
}

/** Every other option takes part, so one that is added later cannot be forgotten here. */
export function withoutObservers(settings: MirrorSettings): MirrorSettings {
  const unseen = Object.fromEntries(OBSERVERS.map((name) => [name, undefined]));
  const unhindered = { errorAction: 'continue', maxDeletes: undefined, durable: false } as const;
  return {
    ...settings,
    ...unseen,
    ...unhindered,
    deleteAfter: false,
    collect: false,
    concurrency: 1,
  };
}

/** The callbacks that look on, or have their say only in the run itself. */
const OBSERVERS = [
  'visit',
  'sessionHeader',
  'sessionSummary',
  'onBefore',
  'header',
  'summary',
  'onAfter',
  'onChange',
  'onProgress',
  'onUnchanged',
  'transform',
  'onFailure',
  'onWarning',
  'confirm',
  'sort',
] as const satisfies (keyof MirrorSettings)[];
