// `force`: a plan is rewritten to start from what is in the base now, and to end where it did.
import { baseName, changedStat, joinPath, parentPath, type Stat, type Task } from '@treeport/fs';
import { Moves } from '../plan/moves.ts';
import {
  departuresOf,
  isPlacement,
  sourceOf,
  typeOf,
  type Create,
  type Found,
  type Job,
  type Plan,
  type Step,
  type Way,
} from '../plan/plan.ts';
import { ifThere, inspect } from '../plan/preconditions.ts';
import { ancestorsOf, isAtOrBelow, neededWays } from '../plan/ways.ts';
import type { VersionAt } from './conflict-versions.ts';
import type { Picks } from './selection.ts';

/** What the base has now at the paths whose conflicts are being settled. */
type Present = ReadonlyMap<string, Stat | undefined>;

/** What `force` names. */
export interface Forced {
  /** Paths, old or new, that are overwritten whatever they hold. */
  readonly picks: Picks;
  /** Listed conflicts: the version that may be overwritten, by old path. */
  readonly versions: ReadonlyMap<string, string>;
  readonly versionAt: VersionAt;
}

/** A listed conflict that has changed again is not forced, and so stops the commit if it still is one. */
export function* overrule(given: Job, { picks, versions, versionAt }: Forced): Task<Job> {
  const listed = new Set(versions.keys());
  for (;;) {
    // The versions are checked last. A change after that fails the preconditions taken here.
    const job = yield* overruleAt(given, picks, listed);
    const count = listed.size;
    for (const path of listed) {
      if ((yield* versionAt(path)) !== versions.get(path)) listed.delete(path);
    }
    if (listed.size === count) return job;
  }
}

/** A conflict stays where there is nothing to force, as when a file that is to be renamed has gone. */
function* overruleAt(given: Job, picks: Picks, listed: ReadonlySet<string>): Task<Job> {
  const moves = Moves.of(given.plan);
  const isForced = (path: string) =>
    picks.has(path) || picks.has(moves.apply(path)) || isAtOrBelow(listed, path, given.plan.roots);
  const { sides } = given;
  const disputes = given.plan.disputes.filter(({ path }) => !isForced(path));
  let plan = yield* withPresentSources({ plan: { ...given.plan, disputes }, sides }, isForced);
  const settled = new Set<string>();
  const stuck = new Set<string>();
  // Settling a directory brings the conflicts below it to light, so each round goes one level down.
  for (;;) {
    const present = new Map<string, Stat | undefined>();
    const vital = vitalDirectories(plan);
    for (const { path } of (yield* inspect({ plan, sides })).conflicts) {
      const isDue = isForced(path) || isAtOrBelow(settled, path, plan.roots);
      const mustWait = [present, stuck].some((paths) => isAtOrBelow(paths, path, plan.roots));
      if (!isDue || mustWait || settled.has(path)) continue;
      const stat = yield* ifThere(sides[0].io.lstat(path));
      if (vital.has(path) && stat?.type !== 'directory') stuck.add(path);
      else present.set(path, stat);
    }
    if (present.size === 0) return { plan, sides };
    for (const path of present.keys()) settled.add(path);
    plan = settle(withoutLostDirectories(plan, present, moves), present);
  }
}

/** Those that are moved, or hold what is moved or adjusted. The plan could not make that again. */
function vitalDirectories({ steps, roots }: Plan): Set<string> {
  const vital = new Set<string>();
  for (const step of steps) {
    if (step.kind === 'create' || step.kind === 'remove') continue;
    if (typeOf(step) === 'directory' && step.kind === 'adjust') continue;
    if (typeOf(step) === 'directory') vital.add(step.was.path);
    for (const above of ancestorsOf(step.was.path, roots)) vital.add(above);
  }
  return vital;
}

/** A copy whose original has changed takes what that holds now. */
function* withPresentSources(
  { plan, sides }: Job,
  isForced: (path: string) => boolean,
): Task<Plan> {
  const steps = [...plan.steps];
  for (const [at, step] of steps.entries()) {
    const source = sourceOf(step);
    if (step.kind !== 'create' || !source) continue;
    const { side, path, part } = source;
    const stat = isForced(path) && !part && (yield* ifThere(sides[side]!.io.lstat(path)));
    if (!stat || stat.type !== 'file') continue;
    const shown = changedStat(step.stat, { size: stat.size });
    steps[at] = { ...step, stat: shown, content: { side, path, stat } };
  }
  return { ...plan, steps };
}

/** Where a directory is none any more, nothing is below it. If it is to stay, it is made again. */
function withoutLostDirectories(plan: Plan, present: Present, moves: Moves): Plan {
  const { roots } = plan;
  const lost = new Set<string>();
  for (const [path, stat] of present) if (stat?.type !== 'directory') lost.add(path);
  const isBelowLost = (path: string) => isAtOrBelow(lost, parentPath(path), roots);
  const departures = departuresOf(plan);
  const isLost = (path: string) => isAtOrBelow(lost, path, roots);
  const remade = new Map<string, Create>();
  const remake = ({ path, stat }: Found, given = {}) =>
    remade.set(path, {
      kind: 'create',
      path: moves.apply(path),
      slot: path,
      stat: changedStat(stat, given),
      given,
      hasDefaultMode: false,
    });
  for (const way of plan.ways) if (isLost(way.path) && !departures.has(way.path)) remake(way);
  const kept = plan.steps.filter((step) => {
    if (step.kind === 'adjust' && typeOf(step) === 'directory' && isLost(step.was.path))
      remake(step.was, step.attributes);
    else return step.kind !== 'remove' || !isBelowLost(step.was.path);
    return false;
  });
  const steps = [...kept, ...remade.values()].map((step) =>
    isPlacement(step) && step.slot !== undefined && isBelowLost(step.slot)
      ? { ...step, slot: undefined }
      : step,
  );
  return { ...plan, steps, ways: plan.ways.filter(({ path }) => !isLost(path)) };
}

function settle(plan: Plan, present: Present): Plan {
  const alike = <Kind extends Found>(found: Kind): Kind => {
    const stat = present.get(found.path);
    return stat?.type === found.stat.type ? { ...found, stat, digest: undefined } : found;
  };
  const ways: Way[] = plan.ways.map(alike);
  const inUse = new Set(ways.map(({ path }) => path));
  /** Directories that were to be made and are there already: their old paths, by their new ones. */
  const adopted = new Map<string, string>();
  const inTheWay = new Set<string>();
  const departures = departuresOf(plan);
  const steps: Step[] = [];

  for (const step of plan.steps) {
    if (step.kind === 'remove') {
      if (present.has(step.was.path)) inTheWay.add(step.was.path);
      else steps.push(step);
      continue;
    }
    const slot = isPlacement(step) && !departures.has(step.slot!) ? step.slot : undefined;
    const stat = present.get(slot!);
    if (step.kind === 'create' && typeOf(step) === 'directory' && stat?.type === 'directory') {
      adopted.set(step.path, slot!);
      ways.push({ path: slot!, stat, keepsTime: false });
      inUse.add(slot!);
      continue;
    }
    if (stat) inTheWay.add(slot!);
    if (step.kind !== 'create') inUse.add(step.was.path);
    steps.push(step.kind === 'create' ? step : { ...step, was: alike(step.was) });
  }

  const emptied = new Set(
    plan.steps.flatMap((step) =>
      step.kind === 'remove' || (step.kind === 'adjust' && step.isRenewed) ? step.was.path : [],
    ),
  );
  for (const [path, stat] of present) {
    const isStray = emptied.has(parentPath(path)) && !inUse.has(path);
    if (stat && (inTheWay.has(path) || isStray))
      steps.push({ kind: 'remove', was: { path, stat } });
  }
  const placed = steps.map((step) => {
    const directory = isPlacement(step) && adopted.get(parentPath(step.path));
    return directory ? { ...step, slot: joinPath(directory, baseName(step.path)) } : step;
  });
  // A directory that is removed is checked by its own step.
  const passed = ways.filter(({ path }) => !inTheWay.has(path));
  return {
    ...plan,
    steps: placed,
    ways: neededWays({ steps: placed, ways: passed, roots: plan.roots }),
  };
}
