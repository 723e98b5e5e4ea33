// `force`: a plan is rewritten to start from what is in the base now, and to end where it did.
import { baseName, joinPath, parentPath, statWith, type Stat, type Task } from '@treeport/fs';
import { ancestorsOf, isAtOrBelow, neededAncestors } from '../plan/ancestors.ts';
import { MoveMap } from '../plan/path-mapping.ts';
import {
  hasTarget,
  sourceOf,
  typeOf,
  vacatedPathsOf,
  type AncestorPrecondition,
  type BoundPlan,
  type CreateStep,
  type Plan,
  type Precondition,
  type Step,
} from '../plan/plan.ts';
import { checkPreconditions, statIfExists } from '../plan/preconditions.ts';
import type { Picks } from '../select/selection.ts';
import type { VersionAt } from './conflict-versions.ts';

/** What the base has now at the paths whose conflicts are being settled. */
type Present = ReadonlyMap<string, Stat | undefined>;

/** What `force` names. */
export interface ForceTargets {
  /** Paths, old or new, that are overwritten whatever they hold. */
  readonly picks: Picks;
  /** Listed conflicts: the version that may be overwritten, by old path. */
  readonly versions: ReadonlyMap<string, string>;
  readonly versionAt: VersionAt;
}

/** A listed conflict that has changed again is not forced, and so stops the commit if it still is one. */
export function* forcePlan(
  given: BoundPlan,
  { picks, versions, versionAt }: ForceTargets,
): Task<BoundPlan> {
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
function* overruleAt(given: BoundPlan, picks: Picks, listed: ReadonlySet<string>): Task<BoundPlan> {
  const moves = MoveMap.of(given.plan);
  const isForced = (path: string) =>
    picks.has(path) || picks.has(moves.apply(path)) || isAtOrBelow(listed, path, given.plan.roots);
  const { endpoints: sides } = given;
  const disputes = given.plan.knownConflicts.filter(({ path }) => !isForced(path));
  let plan = yield* withPresentSources(
    { plan: { ...given.plan, knownConflicts: disputes }, endpoints: sides },
    isForced,
  );
  const settled = new Set<string>();
  const stuck = new Set<string>();
  // Settling a directory brings the conflicts below it to light, so each round goes one level down.
  for (;;) {
    const present = new Map<string, Stat | undefined>();
    const vital = vitalDirectories(plan);
    for (const { path } of (yield* checkPreconditions({ plan, endpoints: sides })).conflicts) {
      const isDue = isForced(path) || isAtOrBelow(settled, path, plan.roots);
      const mustWait = [present, stuck].some((paths) => isAtOrBelow(paths, path, plan.roots));
      if (!isDue || mustWait || settled.has(path)) continue;
      const stat = yield* statIfExists(sides[0].io.lstat(path));
      if (vital.has(path) && stat?.type !== 'directory') stuck.add(path);
      else present.set(path, stat);
    }
    if (present.size === 0) return { plan, endpoints: sides };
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
    if (typeOf(step) === 'directory') vital.add(step.expected.path);
    for (const above of ancestorsOf(step.expected.path, roots)) vital.add(above);
  }
  return vital;
}

/** A copy whose original has changed takes what that holds now. */
function* withPresentSources(
  { plan, endpoints: sides }: BoundPlan,
  isForced: (path: string) => boolean,
): Task<Plan> {
  const steps = [...plan.steps];
  for (const [at, step] of steps.entries()) {
    const source = sourceOf(step);
    if (step.kind !== 'create' || !source) continue;
    const { endpointIndex: side, path, part } = source;
    const stat = isForced(path) && !part && (yield* statIfExists(sides[side]!.io.lstat(path)));
    if (!stat || stat.type !== 'file') continue;
    const shown = statWith(step.stat, { size: stat.size });
    steps[at] = { ...step, stat: shown, content: { endpointIndex: side, path, stat } };
  }
  return { ...plan, steps };
}

/** Where a directory is none any more, nothing is below it. If it is to stay, it is made again. */
function withoutLostDirectories(plan: Plan, present: Present, moves: MoveMap): Plan {
  const { roots } = plan;
  const lost = new Set<string>();
  for (const [path, stat] of present) if (stat?.type !== 'directory') lost.add(path);
  const isBelowLost = (path: string) => isAtOrBelow(lost, parentPath(path), roots);
  const departures = vacatedPathsOf(plan);
  const isLost = (path: string) => isAtOrBelow(lost, path, roots);
  const remade = new Map<string, CreateStep>();
  const remake = ({ path, stat }: Precondition, given = {}) =>
    remade.set(path, {
      kind: 'create',
      path: moves.apply(path),
      oldTargetPath: path,
      stat: statWith(stat, given),
      explicit: given,
      hasDefaultMode: false,
    });
  for (const way of plan.ancestors) if (isLost(way.path) && !departures.has(way.path)) remake(way);
  const kept = plan.steps.filter((step) => {
    if (step.kind === 'adjust' && typeOf(step) === 'directory' && isLost(step.expected.path))
      remake(step.expected, step.attributes);
    else return step.kind !== 'remove' || !isBelowLost(step.expected.path);
    return false;
  });
  const steps = [...kept, ...remade.values()].map((step) =>
    hasTarget(step) && step.oldTargetPath !== undefined && isBelowLost(step.oldTargetPath)
      ? { ...step, oldTargetPath: undefined }
      : step,
  );
  return { ...plan, steps, ancestors: plan.ancestors.filter(({ path }) => !isLost(path)) };
}

function settle(plan: Plan, present: Present): Plan {
  const alike = <Kind extends Precondition>(found: Kind): Kind => {
    const stat = present.get(found.path);
    return stat?.type === found.stat.type ? { ...found, stat, digest: undefined } : found;
  };
  const ways: AncestorPrecondition[] = plan.ancestors.map(alike);
  const inUse = new Set(ways.map(({ path }) => path));
  /** Directories that were to be made and are there already: their old paths, by their new ones. */
  const adopted = new Map<string, string>();
  const inTheWay = new Set<string>();
  const departures = vacatedPathsOf(plan);
  const steps: Step[] = [];

  for (const step of plan.steps) {
    if (step.kind === 'remove') {
      if (present.has(step.expected.path)) inTheWay.add(step.expected.path);
      else steps.push(step);
      continue;
    }
    const slot =
      hasTarget(step) && !departures.has(step.oldTargetPath!) ? step.oldTargetPath : undefined;
    const stat = present.get(slot!);
    if (step.kind === 'create' && typeOf(step) === 'directory' && stat?.type === 'directory') {
      adopted.set(step.path, slot!);
      ways.push({ path: slot!, stat, keepsTime: false });
      inUse.add(slot!);
      continue;
    }
    if (stat) inTheWay.add(slot!);
    if (step.kind !== 'create') inUse.add(step.expected.path);
    steps.push(step.kind === 'create' ? step : { ...step, expected: alike(step.expected) });
  }

  const emptied = new Set(
    plan.steps.flatMap((step) =>
      step.kind === 'remove' || (step.kind === 'adjust' && step.isRecreated)
        ? step.expected.path
        : [],
    ),
  );
  for (const [path, stat] of present) {
    const isStray = emptied.has(parentPath(path)) && !inUse.has(path);
    if (stat && (inTheWay.has(path) || isStray))
      steps.push({ kind: 'remove', expected: { path, stat } });
  }
  const placed = steps.map((step) => {
    const directory = hasTarget(step) && adopted.get(parentPath(step.path));
    return directory ? { ...step, oldTargetPath: joinPath(directory, baseName(step.path)) } : step;
  });
  // A directory that is removed is checked by its own step.
  const passed = ways.filter(({ path }) => !inTheWay.has(path));
  return {
    ...plan,
    steps: placed,
    ancestors: neededAncestors({ steps: placed, ancestors: passed, roots: plan.roots }),
  };
}
