// Keeps the remainder of a plan valid across a partial commit: `materializeCopies` runs before the
// commit, and `rebaseRemainder` after it.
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
  baseSourceOf,
  hasTarget,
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
import { inseparableError } from './split.ts';

/** The most that `materializeCopies` reads into memory. */
const MAX_MATERIALIZED_BYTES = 64 * 1024 * 1024;

/**
 * Reads into memory each remaining lazy copy whose source the commit will overwrite, as in
 * `cp a a.bak; write a` with only `a` committed. Throws `INSEPARABLE` if the source is deleted or
 * swapped instead, which is half of a rename, if a remaining step is a hard link to a removed file,
 * or if the copies exceed the size limit.
 */
export function* materializeCopies(
  committed: Plan,
  { plan, endpoints }: BoundPlan,
): Task<BoundPlan> {
  const vacated = vacatedPathsOf(committed);
  const refilled = new Set(
    committed.steps.filter(hasTarget).map(({ oldTargetPath }) => oldTargetPath),
  );
  const copied = new Set(committed.steps.map((step) => baseSourceOf(step)?.path));
  let remainingBytes = MAX_MATERIALIZED_BYTES;
  const steps: Step[] = [];
  for (const step of plan.steps) {
    const source = step.kind === 'link' ? step.expected : baseSourceOf(step);
    if (!hasTarget(step) || !source || vacated.get(source.path)?.kind !== 'remove') {
      steps.push(step);
      continue;
    }
    const isSwap = step.oldTargetPath !== undefined && copied.has(step.oldTargetPath);
    remainingBytes -= source.stat.size;
    if (step.kind !== 'create' || !refilled.has(source.path) || isSwap || remainingBytes < 0) {
      const reason = 'the second is a copy of or a hard link to the current content of the first';
      throw inseparableError('commit', source.path, step.path, reason);
    }
    const bytes = yield* attempt(readContent(endpoints, step.content!));
    const current = yield* statIfExists(endpoints[0].io.lstat(source.path));
    // If the source has changed outside, the copy stays lazy, and so remains a conflict.
    if (conflictReasonOf(source.stat, current)) steps.push(step);
    else if (failed(bytes)) throw bytes;
    else steps.push({ ...step, content: toMemoryContent(bytes) });
  }
  return { plan: { ...plan, steps }, endpoints };
}

/**
 * Rewrites the remaining steps' old paths and preconditions for the base as the commit has left it.
 * It ignores file system errors, since the commit has already succeeded.
 */
export function* rebaseRemainder(committed: Plan, { plan, endpoints }: BoundPlan): Task<BoundPlan> {
  const { io } = endpoints[0];
  const moves = MoveMap.of(committed);
  const touched = new Set(
    committed.steps.flatMap((step) => ('expected' in step ? versionKeyOf(step.expected) : [])),
  );
  const ancestors = [...plan.ancestors, ...committed.ancestors].map((ancestor) => ({
    ...ancestor,
    path: moves.apply(ancestor.path),
  }));
  const createdDirectories = new Set<string>();
  const withExplicitMtime = new Set<string>();
  for (const step of committed.steps) {
    if (step.kind === 'remove' || typeOf(step) !== 'directory') continue;
    if (step.kind === 'setAttr' && step.attributes.mtimeMs !== undefined)
      withExplicitMtime.add(step.path);
    if (step.kind !== 'create') continue;
    if (step.explicit.mtimeMs !== undefined) withExplicitMtime.add(step.path);
    const stat = yield* attempt(io.lstat(step.path));
    ancestors.push({ path: step.path, stat: failed(stat) ? step.stat : stat, keepsTime: false });
    createdDirectories.add(step.path);
  }

  /** Also refreshes the stat of a file that the commit has verified, and whose ctime it changed. */
  function* rebase<Kind extends Precondition>(precondition: Kind): Task<Kind> {
    const path = moves.apply(precondition.path);
    const isTouched =
      precondition.stat.type !== 'directory' && touched.has(versionKeyOf(precondition));
    const current = isTouched ? yield* attempt(io.lstat(path)) : precondition.stat;
    const isSame =
      !failed(current) &&
      current.id === precondition.stat.id &&
      current.size === precondition.stat.size;
    return { ...precondition, path, stat: isSame ? current : precondition.stat };
  }

  const steps: Step[] = [];
  for (let step of plan.steps) {
    if (hasTarget(step)) {
      const { path, oldTargetPath } = step;
      const rebasedTarget =
        oldTargetPath && joinPath(moves.apply(parentPath(oldTargetPath)), baseName(oldTargetPath));
      step = {
        ...step,
        oldTargetPath:
          rebasedTarget ?? (createdDirectories.has(parentPath(path)) ? path : undefined),
      };
    }
    if (step.kind !== 'create') steps.push({ ...step, expected: yield* rebase(step.expected) });
    else {
      const source = baseSourceOf(step);
      const content = source ? yield* rebase(source) : step.content;
      steps.push({ ...step, content, overwrites: step.overwrites && moves.apply(step.overwrites) });
    }
  }
  // An mtime that was set explicitly on a directory must survive the remaining writes in it.
  const byPath = new Map<string, AncestorPrecondition>();
  for (const ancestor of ancestors) {
    if (!byPath.has(ancestor.path))
      byPath.set(ancestor.path, {
        ...ancestor,
        keepsTime: ancestor.keepsTime || withExplicitMtime.has(ancestor.path),
      });
  }
  const conflicts = plan.knownConflicts.map((each) => ({ ...each, path: moves.apply(each.path) }));
  const needed = neededAncestors({ steps, ancestors: [...byPath.values()], roots: plan.roots });
  return {
    plan: { ...plan, steps, ancestors: needed, knownConflicts: conflicts },
    endpoints,
  };
}
