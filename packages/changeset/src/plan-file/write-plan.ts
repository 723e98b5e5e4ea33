// Saves a plan, or the undo plan that reverts it, to a file.
import {
  compareText,
  FileSystemError,
  isWithin,
  TreeportError,
  type Endpoint,
  type Task,
} from '@treeport/fs';
import { ConflictError } from '../plan/conflict-error.ts';
import { allDifferencesOf, baseListerOf } from '../plan/differences.ts';
import type { BoundPlan, Step } from '../plan/plan.ts';
import { checkPreconditions, statIfExists } from '../plan/preconditions.ts';
import { firstPathOutside, rootOf, type RootChoice } from '../plan/root.ts';
import { backwards, forwards } from './directions.ts';
import { ManifestEntryBuilder } from './entry-builder.ts';
import { writeArchive } from './write-archive.ts';

/** Where to write a plan, and how to choose its root. */
export interface PlanFile extends RootChoice {
  /** The file system of the plan file. */
  readonly endpoint: Endpoint;
  readonly path: string;
}

/** Saves a plan. Throws a `ConflictError` if its preconditions fail. */
export function* writePlan(bound: BoundPlan, file: PlanFile): Task {
  yield* assertNoConflicts(bound);
  yield* assertPlanFileNotInvolved(bound, file);
  yield* writePlanFile(bound, file, false);
}

/** Saves the inverse of a plan. The calling commit checks the preconditions before and after. */
export function writeUndoPlan(bound: BoundPlan, file: PlanFile): Task {
  return writePlanFile(bound, file, true);
}

function* writePlanFile(bound: BoundPlan, file: PlanFile, isUndo: boolean): Task {
  const { plan, endpoints } = bound;
  const [{ io }] = endpoints;
  const { root, mustBeSaved } = yield* rootOf(io, plan, file);
  const outside = firstPathOutside(root, plan);
  if (outside !== undefined) {
    const message = `The change at '${outside}' is outside '${root}', the root of the plan`;
    throw new TreeportError('OUTSIDE_ROOT', message);
  }
  const all = yield* allDifferencesOf(plan, baseListerOf(io, true));
  const differences = all.filter(({ path }) => isWithin(root, path));
  const direction = isUndo ? backwards(differences) : forwards(plan, differences);

  yield* writeArchive({ ...file, isUndo }, function* (storeContent) {
    const builder = new ManifestEntryBuilder(endpoints, storeContent);
    const entries = yield* builder.entriesOf(direction, root);
    // Check again, in case a file changed before it was hashed.
    if (!isUndo) yield* assertNoConflicts(bound);
    entries.sort((a, b) => compareText(a.path, b.path));
    return { root: mustBeSaved ? root : undefined, durable: plan.durable || undefined, entries };
  });
}

/** Throws `EEXIST` if the plan file would overwrite a file that the plan itself uses or changes. */
function* assertPlanFileNotInvolved({ plan }: BoundPlan, { endpoint, path }: PlanFile): Task {
  const id = (yield* statIfExists(endpoint.io.lstat(path)))?.id;
  const involvesPlanFile = (step: Step) => {
    const file = step.kind === 'create' ? step.content : step.expected;
    return file && 'stat' in file && file.stat.type === 'file' && file.stat.id === id;
  };
  if (id === undefined || !plan.steps.some(involvesPlanFile)) return;
  throw new FileSystemError('EEXIST', 'savePlan', path, {
    reason: 'the pending changes involve this file',
  });
}

function* assertNoConflicts(bound: BoundPlan): Task {
  const { conflicts } = yield* checkPreconditions(bound);
  if (conflicts.length > 0) throw new ConflictError(conflicts, 'saved');
}
