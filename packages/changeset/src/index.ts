export { execute } from './commit/execute.ts';
export { Comparer } from './diff/compare.ts';
export { diffOf, type DiffEntry, type DiffSide } from './diff/diff.ts';
export type { Hunk } from './diff/hunks.ts';
export { formatPatch, rangesOf } from './diff/patch.ts';
export { writePlan, writeUndoPlan, type PlanFile } from './plan-file/write-plan.ts';
export { ConflictError } from './plan/conflict-error.ts';
export { changesAt, differencesOf, listerOf, type ListBase } from './plan/differences.ts';
export { Moves } from './plan/moves.ts';
export {
  defined,
  departuresOf,
  differing,
  isPlacement,
  isRespelt,
  keyOf,
  oldPathsOf,
  sourceOf,
  typeOf,
  type Attributes,
  type Conflict,
  type Create,
  type Dispute,
  type Found,
  type Job,
  type Placement,
  type Plan,
  type Step,
  type Way,
} from './plan/plan.ts';
export {
  differenceOf,
  inspect,
  isRacyAt,
  looksAlike,
  statOf,
  UNSEEN,
} from './plan/preconditions.ts';
export { rootOf, type RootChoice } from './plan/root.ts';
export { isNewDirectory, slotsOf, touchedPathsOf } from './plan/slots.ts';
export { demandUnchanged, openCopy, whileUnchanged } from './plan/stale-copy.ts';
export { ancestorsOf, isAtOrBelow, neededWays, unknownWayTo } from './plan/ways.ts';
export { readPlan, type ChooseRoot } from './recovery/read-plan.ts';
export { ConflictVersions, versionsIn, type ForceList } from './select/conflict-versions.ts';
export { overrule, type Forced } from './select/overrule.ts';
export { rebase, rescueCopies } from './select/remainder.ts';
export { Outside, picksOf, type Paths, type Selection } from './select/selection.ts';
export { split, type Fate } from './select/split.ts';
