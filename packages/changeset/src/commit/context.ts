// The state that the phases of one plan's commit share.
import type { CommitTempNames } from '@treeport/fs';
import type { BoundPlan } from '../plan/plan.ts';
import { WorkingDirectories } from './directories.ts';
import { EntryTracker } from './entry-tracker.ts';
import type { UndoStack } from './undo-stack.ts';
import { UndoableOps } from './undoable-ops.ts';

export interface CommitContext {
  readonly bound: BoundPlan;
  readonly tracker: EntryTracker;
  readonly ops: UndoableOps;
  readonly directories: WorkingDirectories;
  readonly undoStack: UndoStack;
}

/** All plans of one transaction share the same `undoStack` and `tempNames`. */
export function createCommitContext(
  bound: BoundPlan,
  undoStack: UndoStack,
  tempNames: CommitTempNames,
): CommitContext {
  const tracker = new EntryTracker(bound.plan);
  const moving = bound.plan.steps.flatMap((step) =>
    step.kind === 'move' && step.expected.stat.type === 'directory'
      ? tracker.existing(step.expected.path)
      : [],
  );
  const directories = new WorkingDirectories(bound, undoStack, new Set(moving));
  return {
    bound,
    tracker,
    ops: new UndoableOps(bound.endpoints[0], undoStack, tempNames),
    directories,
    undoStack,
  };
}
