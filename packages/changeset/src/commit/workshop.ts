import type { Temporaries } from '@treeport/fs';
import type { Job } from '../plan/plan.ts';
import { Directories } from './directories.ts';
import type { Journal } from './journal.ts';
import { Names } from './names.ts';
import { Spots } from './spot.ts';

/** What the phases of one plan's commit work with. */
export interface Workshop {
  readonly job: Job;
  readonly spots: Spots;
  readonly names: Names;
  readonly directories: Directories;
  readonly journal: Journal;
}

export function openWorkshop(job: Job, journal: Journal, temporaries: Temporaries): Workshop {
  const spots = new Spots(job.plan);
  const moving = job.plan.steps.flatMap((step) =>
    step.kind === 'move' && step.was.stat.type === 'directory' ? spots.old(step.was.path) : [],
  );
  const directories = new Directories(job, journal, new Set(moving));
  return { job, spots, names: new Names(job.sides[0], journal, temporaries), directories, journal };
}
