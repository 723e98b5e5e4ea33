import { joinPath, removeAll, type Endpoint, type Task } from '@treeport/fs';
import type { Entry, RunContext } from '@treeport/tree';
import type { Section } from '../report/change-recorder.ts';
import type { Target } from '../state/destination-directory.ts';
import type { DelayedDeletions } from './delete-after.ts';
import type { Remover } from './deleter.ts';
import type { Planner } from './planner.ts';
import { isReserved } from './stale-temp-files.ts';

export interface ExtraneousParts {
  readonly destination: Endpoint;
  readonly run: RunContext;
  readonly planner: Planner;
  readonly remover: Remover;
  readonly delayed: DelayedDeletions;
}

/** Removes what the destination has and the source lacks. */
export class Extraneous {
  readonly #parts: ExtraneousParts;

  constructor(parts: ExtraneousParts) {
    this.#parts = parts;
  }

  *delete(target: Target, entry: Entry, section: Section): Task {
    const { planner, remover, delayed } = this.#parts;
    if (target.state === 'blocked') return;
    const path = joinPath(target.path, entry.name);
    const plan = yield* planner.plan({ entry, path, site: target.site });
    if (delayed.appliesIn(target)) delayed.add({ target, plan, section });
    else yield* remover.carryOut(target, plan, section);
  }

  *clearLeftovers(target: Target, leftovers: Entry[]): Task {
    const { destination, run, planner } = this.#parts;
    for (const entry of leftovers) {
      const path = joinPath(target.path, entry.name);
      if (yield* isReserved(destination, run, entry, path)) continue;
      if (yield* planner.isUntouchable({ entry, path, site: target.site })) continue;
      if (!(yield* run.succeeds(target.prepareToWrite()))) return;
      yield* run.succeeds(removeAll(destination.io, path));
    }
  }
}
