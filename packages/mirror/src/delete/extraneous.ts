import { joinPath, removeAll, type Endpoint, type Task } from '@treeport/fs';
import type { Entry, RunContext } from '@treeport/tree';
import type { ChangeTree } from '../report/change-recorder.ts';
import type { DestinationDirectory } from '../state/destination-directory.ts';
import type { DelayedDeletions } from './delete-after.ts';
import type { Deleter } from './deleter.ts';
import type { DeletionPlanner } from './planner.ts';
import { isReserved } from './stale-temp-files.ts';

export interface ExtraneousParts {
  readonly destination: Endpoint;
  readonly run: RunContext;
  readonly planner: DeletionPlanner;
  readonly remover: Deleter;
  readonly delayed: DelayedDeletions;
}

/** Removes what the destination has and the source lacks. */
export class ExtraneousEntries {
  readonly #parts: ExtraneousParts;

  constructor(parts: ExtraneousParts) {
    this.#parts = parts;
  }

  *delete(target: DestinationDirectory, entry: Entry, section: ChangeTree): Task {
    const { planner, remover, delayed } = this.#parts;
    if (target.state === 'blocked') return;
    const path = joinPath(target.path, entry.name);
    const plan = yield* planner.plan({ entry, path, site: target.site });
    if (delayed.appliesIn(target)) delayed.add({ target, plan, section });
    else yield* remover.carryOut(target, plan, section);
  }

  *clearLeftovers(target: DestinationDirectory, leftovers: Entry[]): Task {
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
