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
import type { SelectedPaths } from '../select/selection.ts';
import type { VersionAt } from './conflict-versions.ts';

/** What the base has now at the paths whose conflicts are being settled. */
type CurrentStats = ReadonlyMap<string, Stat | undefined>;

/** What `force` names. */
export interface ForceTargets {
  /** Paths, old or new, that are overwritten whatever they hold. */
  readonly picks: SelectedPaths;
  /** Listed conflicts: the version that may be overwritten, by old path. */
  readonly versions: ReadonlyMap<string, string>;
  readonly versionAt: VersionAt;
}

/** A listed conflict that has changed again is not forced, and so stops the commit if it still is one. */
export function* forcePlan(
  original: BoundPlan,
  { picks: forcedPaths, versions, versionAt }: ForceTargets,
): Task<BoundPlan> {
  const listed = new Set(versions.keys());
  for (;;) {
    // The versions are checked last. A change after that fails the preconditions taken here.
    const bound = yield* resolveConflicts(original, forcedPaths, listed);
    const count = listed.size;
    for (const path of listed) {
      if ((yield* versionAt(path)) !== versions.get(path)) listed.delete(path);
    }
    if (listed.size === count) return bound;
  }
}

/** A conflict stays where there is nothing to force, as when a file that is to be renamed has gone. */
function* resolveConflicts(
  original: BoundPlan,
  forcedPaths: SelectedPaths,
  listed: ReadonlySet<string>,
): Task<BoundPlan> {
  const moves = MoveMap.of(original.plan);
  const isForced = (path: string) =>
    forcedPaths.has(path) ||
    forcedPaths.has(moves.apply(path)) ||
    isAtOrBelow(listed, path, original.plan.roots);
  const { endpoints } = original;
  const conflicts = original.plan.knownConflicts.filter(({ path }) => !isForced(path));
  let plan = yield* withCurrentSources(
    { plan: { ...original.plan, knownConflicts: conflicts }, endpoints },
    isForced,
  );
  const resolved = new Set<string>();
  const unresolvable = new Set<string>();
  // Settling a directory brings the conflicts below it to light, so each round goes one level down.
  for (;;) {
    const currentStats = new Map<string, Stat | undefined>();
    const irreplaceable = irreplaceableDirectories(plan);
    for (const { path } of (yield* checkPreconditions({ plan, endpoints })).conflicts) {
      const shouldForce = isForced(path) || isAtOrBelow(resolved, path, plan.roots);
      const mustWait = [currentStats, unresolvable].some((paths) =>
        isAtOrBelow(paths, path, plan.roots),
      );
      if (!shouldForce || mustWait || resolved.has(path)) continue;
      const stat = yield* statIfExists(endpoints[0].io.lstat(path));
      if (irreplaceable.has(path) && stat?.type !== 'directory') unresolvable.add(path);
      else currentStats.set(path, stat);
    }
    if (currentStats.size === 0) return { plan, endpoints };
    for (const path of currentStats.keys()) resolved.add(path);
    plan = rebaseOnCurrent(recreateLostDirectories(plan, currentStats, moves), currentStats);
  }
}

/** Those that are moved, or hold what is moved or adjusted. The plan could not make that again. */
function irreplaceableDirectories({ steps, roots }: Plan): Set<string> {
  const irreplaceable = new Set<string>();
  for (const step of steps) {
    if (step.kind === 'create' || step.kind === 'remove') continue;
    if (typeOf(step) === 'directory' && step.kind === 'adjust') continue;
    if (typeOf(step) === 'directory') irreplaceable.add(step.expected.path);
    for (const above of ancestorsOf(step.expected.path, roots)) irreplaceable.add(above);
  }
  return irreplaceable;
}

/** A copy whose original has changed takes what that holds now. */
function* withCurrentSources(
  { plan, endpoints }: BoundPlan,
  isForced: (path: string) => boolean,
): Task<Plan> {
  const steps = [...plan.steps];
  for (const [index, step] of steps.entries()) {
    const source = sourceOf(step);
    if (step.kind !== 'create' || !source) continue;
    const { endpointIndex, path, part } = source;
    const stat =
      isForced(path) && !part && (yield* statIfExists(endpoints[endpointIndex]!.io.lstat(path)));
    if (!stat || stat.type !== 'file') continue;
    const shown = statWith(step.stat, { size: stat.size });
    steps[index] = { ...step, stat: shown, content: { endpointIndex, path, stat } };
  }
  return { ...plan, steps };
}

/** Where a directory is none any more, nothing is below it. If it is to stay, it is made again. */
function recreateLostDirectories(plan: Plan, currentStats: CurrentStats, moves: MoveMap): Plan {
  const { roots } = plan;
  const lost = new Set<string>();
  for (const [path, stat] of currentStats) if (stat?.type !== 'directory') lost.add(path);
  const isBelowLost = (path: string) => isAtOrBelow(lost, parentPath(path), roots);
  const vacated = vacatedPathsOf(plan);
  const isLost = (path: string) => isAtOrBelow(lost, path, roots);
  const recreated = new Map<string, CreateStep>();
  const recreate = ({ path, stat }: Precondition, original = {}) =>
    recreated.set(path, {
      kind: 'create',
      path: moves.apply(path),
      oldTargetPath: path,
      stat: statWith(stat, original),
      explicit: original,
      hasDefaultMode: false,
    });
  for (const ancestor of plan.ancestors)
    if (isLost(ancestor.path) && !vacated.has(ancestor.path)) recreate(ancestor);
  const kept = plan.steps.filter((step) => {
    if (step.kind === 'adjust' && typeOf(step) === 'directory' && isLost(step.expected.path))
      recreate(step.expected, step.attributes);
    else return step.kind !== 'remove' || !isBelowLost(step.expected.path);
    return false;
  });
  const steps = [...kept, ...recreated.values()].map((step) =>
    hasTarget(step) && step.oldTargetPath !== undefined && isBelowLost(step.oldTargetPath)
      ? { ...step, oldTargetPath: undefined }
      : step,
  );
  return { ...plan, steps, ancestors: plan.ancestors.filter(({ path }) => !isLost(path)) };
}

function rebaseOnCurrent(plan: Plan, currentStats: CurrentStats): Plan {
  const refreshed = <Kind extends Precondition>(precondition: Kind): Kind => {
    const stat = currentStats.get(precondition.path);
    return stat?.type === precondition.stat.type
      ? { ...precondition, stat, digest: undefined }
      : precondition;
  };
  const ancestors: AncestorPrecondition[] = plan.ancestors.map(refreshed);
  const inUse = new Set(ancestors.map(({ path }) => path));
  /** Directories that were to be made and are there already: their old paths, by their new ones. */
  const adopted = new Map<string, string>();
  const toRemove = new Set<string>();
  const vacated = vacatedPathsOf(plan);
  const steps: Step[] = [];

  for (const step of plan.steps) {
    if (step.kind === 'remove') {
      if (currentStats.has(step.expected.path)) toRemove.add(step.expected.path);
      else steps.push(step);
      continue;
    }
    const oldTargetPath =
      hasTarget(step) && !vacated.has(step.oldTargetPath!) ? step.oldTargetPath : undefined;
    const stat = currentStats.get(oldTargetPath!);
    if (step.kind === 'create' && typeOf(step) === 'directory' && stat?.type === 'directory') {
      adopted.set(step.path, oldTargetPath!);
      ancestors.push({ path: oldTargetPath!, stat, keepsTime: false });
      inUse.add(oldTargetPath!);
      continue;
    }
    if (stat) toRemove.add(oldTargetPath!);
    if (step.kind !== 'create') inUse.add(step.expected.path);
    steps.push(step.kind === 'create' ? step : { ...step, expected: refreshed(step.expected) });
  }

  const emptied = new Set(
    plan.steps.flatMap((step) =>
      step.kind === 'remove' || (step.kind === 'adjust' && step.isRecreated)
        ? step.expected.path
        : [],
    ),
  );
  for (const [path, stat] of currentStats) {
    const isUnexpectedChild = emptied.has(parentPath(path)) && !inUse.has(path);
    if (stat && (toRemove.has(path) || isUnexpectedChild))
      steps.push({ kind: 'remove', expected: { path, stat } });
  }
  const placed = steps.map((step) => {
    const directory = hasTarget(step) && adopted.get(parentPath(step.path));
    return directory ? { ...step, oldTargetPath: joinPath(directory, baseName(step.path)) } : step;
  });
  // A directory that is removed is checked by its own step.
  const remainingAncestors = ancestors.filter(({ path }) => !toRemove.has(path));
  return {
    ...plan,
    steps: placed,
    ancestors: neededAncestors({ steps: placed, ancestors: remainingAncestors, roots: plan.roots }),
  };
}
