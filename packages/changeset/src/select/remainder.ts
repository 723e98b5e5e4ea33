// What is left of a plan once a part of it has been committed.
import {
  attempt,
  baseName,
  failed,
  joinPath,
  parentPath,
  readContent,
  toMemoryContent,
  type Task,
} from '@treeport/fs';
import { neededAncestors } from '../plan/ancestors.ts';
import { MoveMap } from '../plan/path-mapping.ts';
import {
  hasTarget,
  originalOf,
  typeOf,
  vacatedPathsOf,
  versionKeyOf,
  type AncestorPrecondition,
  type BoundPlan,
  type Plan,
  type Precondition,
  type Step,
} from '../plan/plan.ts';
import { conflictReasonOf, statIfExists } from '../plan/preconditions.ts';
import { inseparable } from './split.ts';

/** The most that is read into memory for copies whose originals a commit is about to write over. */
const MAX_RESCUED_BYTES = 64 * 1024 * 1024;

/**
 * Before `done` is committed. A copy that stays held only notes where its bytes are, and `done` may
 * destroy those. If that is no mere edit of the original, it is half of a rename or a swap.
 */
export function* materializeCopies(
  done: Plan,
  { plan, endpoints: sides }: BoundPlan,
): Task<BoundPlan> {
  const departures = vacatedPathsOf(done);
  const refilled = new Set(done.steps.filter(hasTarget).map(({ oldTargetPath: slot }) => slot));
  const copied = new Set(done.steps.map((step) => originalOf(step)?.path));
  let room = MAX_RESCUED_BYTES;
  const steps: Step[] = [];
  for (const step of plan.steps) {
    const original = step.kind === 'link' ? step.expected : originalOf(step);
    if (!hasTarget(step) || !original || departures.get(original.path)?.kind !== 'remove') {
      steps.push(step);
      continue;
    }
    const isSwap = step.oldTargetPath !== undefined && copied.has(step.oldTargetPath);
    room -= original.stat.size;
    if (step.kind !== 'create' || !refilled.has(original.path) || isSwap || room < 0) {
      const reason = 'the second is to get the bytes that the first has now';
      throw inseparable('commit', original.path, step.path, reason);
    }
    const bytes = yield* attempt(readContent(sides, step.content!));
    const now = yield* statIfExists(sides[0].io.lstat(original.path));
    // One that has changed stays a note, and so a conflict.
    if (conflictReasonOf(original.stat, now)) steps.push(step);
    else if (failed(bytes)) throw bytes;
    else steps.push({ ...step, content: toMemoryContent(bytes) });
  }
  return { plan: { ...plan, steps }, endpoints: sides };
}

/** After `done` is committed: the rest, in terms of the base as it is now. It does not fail. */
export function* rebaseRemainder(
  done: Plan,
  { plan, endpoints: sides }: BoundPlan,
): Task<BoundPlan> {
  const { io } = sides[0];
  const moves = MoveMap.of(done);
  const touched = new Set(
    done.steps.flatMap((step) => ('expected' in step ? versionKeyOf(step.expected) : [])),
  );
  const ways = [...plan.ancestors, ...done.ancestors].map((way) => ({
    ...way,
    path: moves.apply(way.path),
  }));
  const made = new Set<string>();
  const timed = new Set<string>();
  for (const step of done.steps) {
    if (step.kind === 'remove' || typeOf(step) !== 'directory') continue;
    if (step.kind === 'adjust' && step.attributes.mtimeMs !== undefined) timed.add(step.path);
    if (step.kind !== 'create') continue;
    if (step.explicit.mtimeMs !== undefined) timed.add(step.path);
    const stat = yield* attempt(io.lstat(step.path));
    ways.push({ path: step.path, stat: failed(stat) ? step.stat : stat, keepsTime: false });
    made.add(step.path);
  }

  /** The commit has checked the files that it touched, and has moved their ctimes. */
  function* follow<Kind extends Precondition>(found: Kind): Task<Kind> {
    const path = moves.apply(found.path);
    const isTouched = found.stat.type !== 'directory' && touched.has(versionKeyOf(found));
    const now = isTouched ? yield* attempt(io.lstat(path)) : found.stat;
    const isSame = !failed(now) && now.id === found.stat.id && now.size === found.stat.size;
    return { ...found, path, stat: isSame ? now : found.stat };
  }

  const steps: Step[] = [];
  for (let step of plan.steps) {
    if (hasTarget(step)) {
      const { path, oldTargetPath: slot } = step;
      const inOld = slot && joinPath(moves.apply(parentPath(slot)), baseName(slot));
      step = { ...step, oldTargetPath: inOld ?? (made.has(parentPath(path)) ? path : undefined) };
    }
    if (step.kind !== 'create') steps.push({ ...step, expected: yield* follow(step.expected) });
    else {
      const original = originalOf(step);
      const content = original ? yield* follow(original) : step.content;
      steps.push({ ...step, content, overwrites: step.overwrites && moves.apply(step.overwrites) });
    }
  }
  // A time that was set on a directory is meant to outlast what is still to be written in it.
  const byPath = new Map<string, AncestorPrecondition>();
  for (const way of ways) {
    if (!byPath.has(way.path))
      byPath.set(way.path, { ...way, keepsTime: way.keepsTime || timed.has(way.path) });
  }
  const disputes = plan.knownConflicts.map((each) => ({ ...each, path: moves.apply(each.path) }));
  const needed = neededAncestors({ steps, ancestors: [...byPath.values()], roots: plan.roots });
  return {
    plan: { ...plan, steps, ancestors: needed, knownConflicts: disputes },
    endpoints: sides,
  };
}
