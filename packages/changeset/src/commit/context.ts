import type { CommitTempNames } from '@treeport/fs';
import type { BoundPlan } from '../plan/plan.ts';
import { Directories } from './directories.ts';
import { Spots } from './entry-tracker.ts';
import type { Journal } from './undo-stack.ts';
import { Names } from './undoable-ops.ts';

/** What the phases of one plan's commit work with. */
export interface Workshop {
  readonly job: BoundPlan;
  readonly spots: Spots;
  readonly names: Names;
  readonly directories: Directories;
  readonly journal: Journal;
}

export function openWorkshop(
  job: BoundPlan,
  journal: Journal,
  temporaries: CommitTempNames,
): Workshop {
  const spots = new Spots(job.plan);
  const moving = job.plan.steps.flatMap((step) =>
    step.kind === 'move' && step.expected.stat.type === 'directory'
      ? spots.old(step.expected.path)
      : [],
  );
  const directories = new Directories(job, journal, new Set(moving));
  return {
    job,
    spots,
    names: new Names(job.endpoints[0], journal, temporaries),
    directories,
    journal,
  };
}
