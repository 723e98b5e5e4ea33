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

/** Where a plan is to be written, and what its paths start from. */
export interface PlanFile extends RootChoice {
  readonly side: Endpoint;
  readonly path: string;
}

export function* writePlan(bound: BoundPlan, file: PlanFile): Task {
  yield* assertNoConflicts(bound);
  yield* assertPlanFileNotInvolved(bound, file);
  yield* writePlanFile(bound, file, false);
}

/** The commit looks for conflicts before and after. */
export function writeUndoPlan(bound: BoundPlan, file: PlanFile): Task {
  return writePlanFile(bound, file, true);
}

function* writePlanFile(bound: BoundPlan, file: PlanFile, isUndo: boolean): Task {
  const { plan, endpoints } = bound;
  const [{ io }] = endpoints;
  const { root, isAnchored } = yield* rootOf(io, plan, file);
  const outside = firstPathOutside(root, plan);
  if (outside !== undefined) {
    const message = `The change at '${outside}' is outside '${root}', the root of the plan`;
    throw new TreeportError('OUTSIDE_ROOT', message);
  }
  const all = yield* allDifferencesOf(plan, baseListerOf(io, true));
  const differences = all.filter(({ path }) => isWithin(root, path));
  const direction = isUndo ? backwards(differences) : forwards(plan, differences);

  yield* writeArchive({ ...file, isUndo }, function* (storeContent) {
    const entries = yield* new ManifestEntryBuilder(endpoints, storeContent).entriesOf(
      direction,
      root,
    );
    // What was read must be what the changes rest on.
    if (!isUndo) yield* assertNoConflicts(bound);
    entries.sort((a, b) => compareText(a.path, b.path));
    return { root: isAnchored ? root : undefined, durable: plan.durable || undefined, entries };
  });
}

/** The plan would take the place of bytes that it needs, or that it is to keep. */
function* assertPlanFileNotInvolved({ plan }: BoundPlan, { side: endpoint, path }: PlanFile): Task {
  const id = (yield* statIfExists(endpoint.io.lstat(path)))?.id;
  const involvesPlanFile = (step: Step) => {
    const file = step.kind === 'create' ? step.content : step.expected;
    return file && 'stat' in file && file.stat.type === 'file' && file.stat.id === id;
  };
  if (id === undefined || !plan.steps.some(involvesPlanFile)) return;
  throw new FileSystemError('EEXIST', 'savePlan', path, {
    reason: 'the changes concern this very file',
  });
}

function* assertNoConflicts(bound: BoundPlan): Task {
  const { conflicts } = yield* checkPreconditions(bound);
  if (conflicts.length > 0) throw new ConflictError(conflicts, 'saved');
}
