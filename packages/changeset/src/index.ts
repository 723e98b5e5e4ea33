// Pending changes as plain data (a plan), and the code that diffs, splits, forces, commits, saves
// and loads them. It knows nothing of overlays. Start reading at plan/plan.ts.
export { commitPlan } from './commit/commit.ts';
export { ContentComparer } from './diff/content-comparer.ts';
export { diffOf, type DiffEntry, type DiffSide } from './diff/diff.ts';
export type { Hunk } from './diff/hunks.ts';
export { formatPatch, hunkHeaderOf, type PatchOptions } from './diff/patch.ts';
export { ConflictVersions, versionsIn, type ForceList } from './force/conflict-versions.ts';
export { forcePlan, type ForceTargets } from './force/force.ts';
export { writePlan, writeUndoPlan, type PlanFile } from './plan-file/write-plan.ts';
export { ancestorsOf, isAtOrBelow, neededAncestors, unknownPathsTo } from './plan/ancestors.ts';
export { ConflictError } from './plan/conflict-error.ts';
export { baseListerOf, changesAt, differencesOf, type BaseLister } from './plan/differences.ts';
export { assertSourceUnchanged, openLazyCopy, readIfUnchanged } from './plan/lazy-copy.ts';
export { isNewDirectory, MoveMap, oldTargetPathsOf, touchedPathsOf } from './plan/path-mapping.ts';
export {
  changedAttributes,
  definedAttributes,
  hasTarget,
  isCaseRename,
  lazyCopySourceOf,
  oldPathsOf,
  typeOf,
  vacatedPathsOf,
  versionKeyOf,
  type AncestorPrecondition,
  type BoundPlan,
  type Conflict,
  type CreateStep,
  type EntryAttributes,
  type KnownConflict,
  type Plan,
  type Precondition,
  type Step,
  type TargetStep,
} from './plan/plan.ts';
export {
  checkPreconditions,
  conflictReasonOf,
  hasSameSizeAndMtime,
  isRacyAt,
  statOfLookup,
  UNSTATTABLE_DIRECTORY,
} from './plan/preconditions.ts';
export { rootOf, type RootChoice } from './plan/root.ts';
export { readPlan, type ChooseRoot } from './recovery/read-plan.ts';
export { materializeCopies, rebaseRemainder } from './select/remainder.ts';
export {
  OutsideSelection,
  resolveSelection,
  type PathSelection,
  type Selection,
} from './select/selection.ts';
export { splitPlan, type SelectionAction } from './select/split.ts';
