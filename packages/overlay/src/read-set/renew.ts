import { sourceOf, type BoundPlan, type Precondition } from '@treeport/changeset';
import { attempt, failed, type Stat, type Task } from '@treeport/fs';
import type { Reads } from './read-set.ts';

/** A time that was put back has lost what is finer than a microsecond. */
const TIME_ERROR_MS = 0.002;

/**
 * A rollback leaves each file as it was, but for its ctime, and a file that was `replaced` may be a
 * copy. So that the commit can be tried again, this takes note of how they are now.
 */
export function* renewAfterRollback(
  { plan, endpoints: sides }: BoundPlan,
  replaced: ReadonlySet<string>,
  reads: Reads,
): Task {
  const files = plan.steps.flatMap((step): [Precondition, number][] => {
    if (step.kind !== 'create')
      return step.expected.stat.type === 'directory' ? [] : [[step.expected, 0]];
    const source = sourceOf(step);
    return source ? [[source, source.endpointIndex]] : [];
  });
  for (const [found, side] of files) {
    const now = yield* attempt(sides[side]!.io.lstat(found.path));
    if (failed(now)) continue;
    const isSameFile = now.id !== undefined && now.id === found.stat.id;
    const mayBeCopy = side === 0 && replaced.has(found.path) && !isSameFile;
    if (mayBeCopy ? now.size === found.stat.size : isAsBefore(found.stat, now))
      reads.versions.renew(found, now);
  }
}

export function isAsBefore(then: Stat, now: Stat): boolean {
  const isSameFile = then.id === now.id && then.size === now.size && then.mode === now.mode;
  return isSameFile && Math.abs(then.mtimeMs - now.mtimeMs) < TIME_ERROR_MS;
}
