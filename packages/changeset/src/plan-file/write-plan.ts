import {
  compareText,
  FileSystemError,
  isWithin,
  TreeportError,
  type Endpoint,
  type Task,
} from '@treeport/fs';
import { ConflictError } from '../plan/conflict-error.ts';
import { baseListerOf, pathsOf } from '../plan/differences.ts';
import type { BoundPlan, Step } from '../plan/plan.ts';
import { checkPreconditions, statIfExists } from '../plan/preconditions.ts';
import { firstOutside, rootOf, type RootChoice } from '../plan/root.ts';
import { backwards, forwards } from './directions.ts';
import { Recorder } from './entry-builder.ts';
import { writeArchive } from './write-archive.ts';

/** Where a plan is to be written, and what its paths start from. */
export interface PlanFile extends RootChoice {
  readonly side: Endpoint;
  readonly path: string;
}

export function* writePlan(job: BoundPlan, file: PlanFile): Task {
  yield* refuseConflicts(job);
  yield* refuseOwnFile(job, file);
  yield* write(job, file, false);
}

/** The commit looks for conflicts before and after. */
export function writeUndoPlan(job: BoundPlan, file: PlanFile): Task {
  return write(job, file, true);
}

function* write(job: BoundPlan, file: PlanFile, isUndo: boolean): Task {
  const { plan, endpoints: sides } = job;
  const [{ io }] = sides;
  const { root, isAnchored } = yield* rootOf(io, plan, file);
  const outside = firstOutside(root, plan);
  if (outside !== undefined) {
    const message = `The change at '${outside}' is outside '${root}', the root of the plan`;
    throw new TreeportError('OUTSIDE_ROOT', message);
  }
  const all = yield* pathsOf(plan, baseListerOf(io, true));
  const differences = all.filter(({ path }) => isWithin(root, path));
  const transitions = isUndo ? backwards(differences) : forwards(plan, differences);

  yield* writeArchive({ ...file, isUndo }, function* (store) {
    const entries = yield* new Recorder(sides, store).entriesOf(transitions, root);
    // What was read must be what the changes rest on.
    if (!isUndo) yield* refuseConflicts(job);
    entries.sort((a, b) => compareText(a.path, b.path));
    return { root: isAnchored ? root : undefined, durable: plan.durable || undefined, entries };
  });
}

/** The plan would take the place of bytes that it needs, or that it is to keep. */
function* refuseOwnFile({ plan }: BoundPlan, { side, path }: PlanFile): Task {
  const id = (yield* statIfExists(side.io.lstat(path)))?.id;
  const isIt = (step: Step) => {
    const file = step.kind === 'create' ? step.content : step.expected;
    return file && 'stat' in file && file.stat.type === 'file' && file.stat.id === id;
  };
  if (id === undefined || !plan.steps.some(isIt)) return;
  throw new FileSystemError('EEXIST', 'savePlan', path, {
    reason: 'the changes concern this very file',
  });
}

function* refuseConflicts(job: BoundPlan): Task {
  const { conflicts } = yield* checkPreconditions(job);
  if (conflicts.length > 0) throw new ConflictError(conflicts, 'saved');
}
