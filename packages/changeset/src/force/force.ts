// Implements `commit({ force })`. The commit itself never ignores a conflict. Instead the plan is
// rewritten to expect the base's current state at the forced paths, and to reach the same result. A
// conflict that cannot be resolved, such as a missing rename source, stays and fails the commit.
import { baseName, joinPath, parentPath, statWith, type Stat, type Task } from '@treeport/fs';
import { ancestorsOf, isAtOrBelow, neededAncestors } from '../plan/ancestors.ts';
import { MoveMap } from '../plan/path-mapping.ts';
import {
  hasTarget,
  lazyCopySourceOf,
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

/** The current stat at each path that is being resolved, or undefined if it does not exist. */
type CurrentStats = ReadonlyMap<string, Stat | undefined>;

/** The conflicts that the user wants to overwrite. */
export interface ForceTargets {
  /** Old or new paths that are overwritten whatever their current state. */
  readonly paths: SelectedPaths;
  /** For listed conflicts: the version that may be overwritten, by old path. */
  readonly versions: ReadonlyMap<string, string>;
  readonly versionAt: VersionAt;
}

/** Returns the rewritten plan. A listed conflict whose version has changed is not forced. */
export function* forcePlan(
  original: BoundPlan,
  { paths: forcedPaths, versions, versionAt }: ForceTargets,
): Task<BoundPlan> {
  const listed = new Set(versions.keys());
  for (;;) {
    // Check the versions after rewriting. Any later change then fails the new preconditions.
    const bound = yield* resolveConflicts(original, forcedPaths, listed);
    const count = listed.size;
    for (const path of listed) {
      if ((yield* versionAt(path)) !== versions.get(path)) listed.delete(path);
    }
    if (listed.size === count) return bound;
  }
}

/** Rewrites the plan until it has no more conflicts that are forced and can be resolved. */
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
  // Resolving a directory reveals the conflicts below it, so each round descends one level.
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

/**
 * Returns the directories that the plan could not recreate if they are gone: those that it moves,
 * and the ancestors of entries that it moves, links or sets file attributes on.
 */
function irreplaceableDirectories({ steps, roots }: Plan): Set<string> {
  const irreplaceable = new Set<string>();
  for (const step of steps) {
    if (step.kind === 'create' || step.kind === 'remove') continue;
    if (typeOf(step) === 'directory' && step.kind === 'setAttr') continue;
    if (typeOf(step) === 'directory') irreplaceable.add(step.expected.path);
    for (const ancestor of ancestorsOf(step.expected.path, roots)) irreplaceable.add(ancestor);
  }
  return irreplaceable;
}

/** Points each lazy copy at its source's current content, if the source's path is forced. */
function* withCurrentSources(
  { plan, endpoints }: BoundPlan,
  isForced: (path: string) => boolean,
): Task<Plan> {
  const steps = [...plan.steps];
  for (const [index, step] of steps.entries()) {
    const source = lazyCopySourceOf(step);
    if (step.kind !== 'create' || !source) continue;
    const { endpointIndex, path, part } = source;
    const stat =
      isForced(path) && !part && (yield* statIfExists(endpoints[endpointIndex]!.io.lstat(path)));
    if (!stat || stat.type !== 'file') continue;
    const resized = statWith(step.stat, { size: stat.size });
    steps[index] = { ...step, stat: resized, content: { endpointIndex, path, stat } };
  }
  return { ...plan, steps };
}

/**
 * Handles directories that were deleted or replaced outside. Removals below them are dropped, and
 * each directory that the result needs gets a create step.
 */
function recreateLostDirectories(plan: Plan, currentStats: CurrentStats, moves: MoveMap): Plan {
  const { roots } = plan;
  const lost = new Set<string>();
  for (const [path, stat] of currentStats) if (stat?.type !== 'directory') lost.add(path);
  const isBelowLost = (path: string) => isAtOrBelow(lost, parentPath(path), roots);
  const vacated = vacatedPathsOf(plan);
  const isLost = (path: string) => isAtOrBelow(lost, path, roots);
  const recreated = new Map<string, CreateStep>();
  const recreate = ({ path, stat }: Precondition, explicit = {}) =>
    recreated.set(path, {
      kind: 'create',
      path: moves.apply(path),
      oldTargetPath: path,
      stat: statWith(stat, explicit),
      explicit,
      hasDefaultMode: false,
    });
  for (const ancestor of plan.ancestors)
    if (isLost(ancestor.path) && !vacated.has(ancestor.path)) recreate(ancestor);
  const kept = plan.steps.filter((step) => {
    const isLostDirectory =
      step.kind === 'setAttr' && typeOf(step) === 'directory' && isLost(step.expected.path);
    if (!isLostDirectory) return step.kind !== 'remove' || !isBelowLost(step.expected.path);
    recreate(step.expected, step.attributes);
    return false;
  });
  const steps = [...kept, ...recreated.values()].map((step) =>
    hasTarget(step) && step.oldTargetPath !== undefined && isBelowLost(step.oldTargetPath)
      ? { ...step, oldTargetPath: undefined }
      : step,
  );
  return { ...plan, steps, ancestors: plan.ancestors.filter(({ path }) => !isLost(path)) };
}

/**
 * Updates the preconditions to `currentStats`, and adds remove steps for unexpected entries at a
 * target or inside a directory that is to be removed.
 */
function rebaseOnCurrent(plan: Plan, currentStats: CurrentStats): Plan {
  const refreshed = <Kind extends Precondition>(precondition: Kind): Kind => {
    const stat = currentStats.get(precondition.path);
    return stat?.type === precondition.stat.type
      ? { ...precondition, stat, digest: undefined }
      : precondition;
  };
  const ancestors: AncestorPrecondition[] = plan.ancestors.map(refreshed);
  const inUse = new Set(ancestors.map(({ path }) => path));
  // Directories that the plan would create but that exist already: old paths by new paths.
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
      step.kind === 'remove' || (step.kind === 'setAttr' && step.isRecreated)
        ? step.expected.path
        : [],
    ),
  );
  for (const [path, stat] of currentStats) {
    const isUnexpectedChild = emptied.has(parentPath(path)) && !inUse.has(path);
    if (stat && (toRemove.has(path) || isUnexpectedChild))
      steps.push({ kind: 'remove', expected: { path, stat } });
  }
  const retargeted = steps.map((step) => {
    const directory = hasTarget(step) && adopted.get(parentPath(step.path));
    return directory ? { ...step, oldTargetPath: joinPath(directory, baseName(step.path)) } : step;
  });
  // A removed directory is checked by its own step.
  const remainingAncestors = ancestors.filter(({ path }) => !toRemove.has(path));
  return {
    ...plan,
    steps: retargeted,
    ancestors: neededAncestors({
      steps: retargeted,
      ancestors: remainingAncestors,
      roots: plan.roots,
    }),
  };
}
