// Conflicts with the read set that no step's precondition can express, because the step was made
// for what the path held by then: nothing, a directory, a new file or a link to another file.
import {
  oldTargetPathsOf,
  typeOf,
  type Conflict,
  type KnownConflict,
  type Plan,
} from '@treeport/changeset';
import type { Layer } from '../layer/upper-layer.ts';

/** The paths at which the plan changes something other than what the overlay read there. */
export function readConflictsOf(plan: Plan, { reads, taken, redirected }: Layer): KnownConflict[] {
  if (reads.isEmpty) return [];
  const found = new Map<string, KnownConflict>();
  function check(path: string, reason: Conflict['reason'] | undefined): void {
    if (redirected.has(path)) found.set(path, { path, reason: 'replaced' });
    else if (reason) found.set(path, { path, reason, isFromReadSet: true });
  }
  for (const step of plan.steps) {
    if (step.kind === 'create') continue;
    const read = reads.get(step.expected.path);
    if (typeOf(step) === 'directory') check(step.expected.path, read?.found && 'replaced');
    else check(step.expected.path, read && !read.found ? 'created' : undefined);
  }
  for (const slot of oldTargetPathsOf(plan).values()) {
    if (!taken.has(slot)) check(slot, reads.get(slot)?.found && 'deleted');
  }
  return [...found.values()];
}
