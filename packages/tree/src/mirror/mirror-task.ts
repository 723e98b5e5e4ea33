import { baseName, rootPath, spelt, type Mode, type Task } from '@treeport/fs';
import { conclude } from '../run/run.ts';
import { sideOf } from '../run/sides.ts';
import { FilterAudit } from '../select/audit/audit.ts';
import { compileFilters } from '../select/filters.ts';
import { assemble, type Pass } from './assemble.ts';
import { SharedListing } from './decide/shared-listing.ts';
import { SparedEntries } from './delete/destination-ignores.ts';
import { Claims } from './guard/claims.ts';
import { Crossings } from './guard/crossings.ts';
import { checkEmptySource } from './guard/empty-source.ts';
import { exposureOf, NO_EXPOSURE } from './guard/exposure.ts';
import { refuseTooMany, rehearse, withoutObservers, type Groundwork } from './guard/rehearse.ts';
import { findRoots, type Roots } from './guard/roots.ts';
import { legsOf, type Leg } from './legs.ts';
import { judgeSources, type JudgedLeg } from './named-sources.ts';
import { validateMirrorOptions } from './options.ts';
import type { AnyMirrorOptions, MirrorHooks, MirrorResult, Settings } from './options.ts';
import { Relay } from './relay.ts';
import { holdBack } from './what-if.ts';

export interface MirrorCall {
  readonly caller: string;
  readonly mode: Mode;
  /** What `createDirs` and `copyFiles` are unless the options say. */
  readonly switches: boolean;
  readonly hooks: MirrorHooks;
}

type Result = MirrorResult<unknown>;

/** One leg, ready to run. */
interface LegRunner {
  readonly result: () => Result;
  run(): Task;
  deleteDelayed(isComplete: boolean): Task;
}

/** What all the legs of a run have in common. */
type Course = Omit<Pass, keyof Groundwork | 'isRehearsal'> & Pick<Groundwork, 'crossings'>;

/** A whole mirror: the checks, the refusals, and then the run. */
export function* mirrorTask(
  { caller, mode, switches, hooks }: MirrorCall,
  source: unknown,
  destination: unknown,
  given: AnyMirrorOptions = {},
): Task<Result> {
  const listed: unknown[] = Array.isArray(source) && source.length > 0 ? source : [source];
  const from = listed.map((each) => rootPath(caller, 'the source', each));
  const to = rootPath(caller, 'the destination', destination);
  validateMirrorOptions(caller, given);
  const { createDirs = switches, copyFiles = switches, fs, destinationFs = fs } = given;
  const writes = createDirs || copyFiles;
  const deletes = writes && (given.deleteExtraneous ?? false);
  const settings = { ...given, createDirs, copyFiles, writes, deletes };
  const real = {
    source: sideOf(caller, mode, fs),
    destination: sideOf(caller, mode, destinationFs, 'destinationFs'),
  };
  const filters = compileFilters(settings);
  settings.signal?.throwIfAborted();

  const sources: string[] = [];
  for (const each of from) sources.push(yield* spelt(real.source, each));
  const destinationPath = yield* spelt(real.destination, to);
  const whatIf = settings.whatIf ? holdBack(real) : undefined;
  const sides = whatIf?.sides ?? real;
  const placed =
    copyFiles || sources.length > 1
      ? yield* legsOf(sides, sources, destinationPath)
      : [{ source: sources[0]!, destination: destinationPath }];
  const top = placed.length > 1 ? destinationPath : undefined;
  const spared = deletes && settings.gitignore ? new SparedEntries() : undefined;
  const keepsLinks = writes && settings.keepDirectoryLinks;
  const [crossings, claims] = keepsLinks ? [new Crossings(), new Claims(sides)] : [];
  const course = {
    mode,
    sides,
    filters,
    hooks,
    top,
    spared,
    crossings,
    claims,
    sharedListing: new SharedListing(),
  };
  const { legs, warnings } = yield* judgeSources(sides.source, placed, settings, filters);
  if (crossings) yield* survey(course, legs, settings);
  if (legs.length > 1) {
    // Whatever refuses a later leg must do so before the first has changed anything.
    let deleted = 0;
    for (const leg of legs)
      deleted += (yield* prepare(course, leg, { ...settings, ...leg.overrides })).deleted;
    refuseTooMany(deleted, settings);
  }

  const relay = new Relay(warnings);
  const finish = () => whatIf?.conclude(relay.total(), mode) ?? asReal(relay.total());
  const deleting: LegRunner[] = [];
  let isComplete = true;
  for (const leg of legs) {
    const { pass, own } = yield* prepare(
      course,
      leg,
      relay.settingsFor({ ...settings, ...leg.overrides }),
    );
    const runner = yield* runnerOf(pass, own, finish);
    relay.add(runner.result);
    yield* runner.run();
    const result = runner.result();
    relay.carryOn(result);
    if (own.deletes) deleting.push(runner);
    isComplete &&= result.failures.length === 0 && !result.stopped;
    if (spared) spared.isComplete = isComplete;
    if (result.stopped) break;
  }
  for (const runner of deleting) yield* runner.deleteDelayed(isComplete);
  return conclude(finish(), settings);
}

function asReal(result: Result): Result {
  return Object.defineProperty(result, 'whatIf', { value: false, writable: true });
}

/** Finds every way through the kept links, over all the legs: one source's link may lead to another's copy. */
function* survey(course: Course, legs: readonly JudgedLeg[], settings: Settings): Task {
  for (const leg of legs) {
    const { pass, own } = yield* passOf(course, leg, {
      ...settings,
      ...leg.overrides,
      deletes: false,
    });
    if (pass.crossings) yield* dryRun(pass, withoutObservers(own));
  }
  course.crossings!.endSurvey();
}

/** Makes every check that comes before a leg's first change. */
function* prepare(course: Course, leg: Leg, given: Settings) {
  const { pass, own } = yield* passOf(course, leg, given);
  const deleted = yield* rehearse(pass, own, (quiet) => dryRun(pass, quiet));
  return { pass, own, deleted };
}

function* passOf(whole: Course, leg: Leg, given: Settings): Task<{ pass: Pass; own: Settings }> {
  let [course, own] = [whole, leg.file ? forOneFile(given, leg.file) : given];
  if (whole.top !== undefined && !leg.file && whole.hooks.excludeIn) {
    own = { ...own, exclude: whole.hooks.excludeIn(baseName(leg.source)) };
    course = { ...whole, filters: compileFilters(own), filtersFromTop: whole.filters };
  }
  const groundwork = yield* layGroundwork(course, yield* findRoots(course.sides, leg), own);
  return { pass: { ...course, ...groundwork, isRehearsal: false }, own };
}

/** Says how many entries the pass would delete. */
function* dryRun(pass: Pass, settings: Settings): Task<number> {
  const { sides } = holdBack(pass.sides);
  const runner = yield* runnerOf(
    { ...pass, sides, claims: undefined, isRehearsal: true },
    settings,
  );
  yield* runner.run();
  return runner.result().deleted;
}

/** A file that was named is copied as a root is: through a link, and whatever its directory ignores. */
function forOneFile(settings: Settings, { from, to }: NonNullable<Leg['file']>): Settings {
  const rename = from === to ? settings.rename : () => to;
  return { ...settings, rename, deletes: false, gitignore: false, symlinks: 'follow' };
}

function* layGroundwork(
  { sides, filters, crossings }: Course,
  roots: Roots,
  settings: Settings,
): Task<Groundwork> {
  const isAllExcluded =
    settings.deletes &&
    !settings.allowEmptySource &&
    (yield* checkEmptySource(sides, roots, settings, filters));
  const { source, destination, destinationPath } = roots;
  const audit = yield* FilterAudit.open(settings, [
    { io: sides.source.io, path: source.entry.path, realPath: source.realPath },
    { io: sides.destination.io, path: destinationPath, realPath: destination?.realPath },
  ]);
  const exposure = settings.writes ? yield* exposureOf(sides, roots) : NO_EXPOSURE;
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
function* runnerOf(pass: Pass, settings: Settings, finish?: () => Result): Task<LegRunner> {
  const { run, traversal, ledger, delayed, abandon } = yield* assemble(pass, settings);
  const result = () => ({ ...traversal.result(), ...ledger.totals() });
  return {
    result,
    run: () => run.guard(traversal.traverse(), finish ?? result, abandon),
    deleteDelayed: (isComplete) => run.guard(delayed.carryOut(isComplete), finish ?? result),
  };
}
