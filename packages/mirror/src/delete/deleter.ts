import { ignoreEnoent, makeOwnerWritable, type Task, type TaskFs } from '@treeport/fs';
import type { RunContext } from '@treeport/tree';
import type { SourceGuard } from '../guard/source-guard.ts';
import { mirrorChange, type ChangeRecorder, type ChangeTree } from '../report/change-recorder.ts';
import type { DestinationDirectory } from '../state/destination-directory.ts';
import { spare, type PlannedDeletion } from './planner.ts';
import { isLeftover } from './stale-temp-files.ts';

export interface RemoverParts {
  readonly io: TaskFs;
  readonly run: RunContext;
  readonly ledger: ChangeRecorder;
  readonly guard: SourceGuard;
  readonly durable: boolean;
  readonly maxDeletes: number;
}

/** Carries out deletion plans. */
export class Deleter {
  readonly #parts: RemoverParts;

  constructor(parts: RemoverParts) {
    this.#parts = parts;
  }

  /** Says whether the plan's first entry, which lies in `target`, is gone. */
  *carryOut(
    target: DestinationDirectory,
    plan: PlannedDeletion[],
    section: ChangeTree,
  ): Task<boolean> {
    const { ledger, run, guard } = this.#parts;
    if (ledger.asks) yield* this.#ask(plan);
    const going = plan.filter(({ stays }) => !stays);
    if (going.length === 0) return false;
    for (const { path, stat } of going) {
      if (!(yield* run.succeeds(guard.checkRemoving(path, stat)))) return false;
    }
    // An earlier report may end the run, and nothing is deleted after that.
    yield* run.pool.drain();
    if (!(yield* this.#isWithinLimit(going))) return false;
    const top = plan[0]!;
    if (!top.stays && !(yield* run.succeeds(target.prepareToWrite()))) return false;

    const removal = new Removal(this.#parts, going);
    try {
      yield* removal.remove();
    } finally {
      yield* removal.closeWhatStays();
      // Even when the run is ending, the caller learns what is gone.
      for (const doomed of going) {
        if (!removal.gone.has(doomed) || isLeftover(doomed.entry)) continue;
        yield* ledger.record(section, changeOf(doomed));
      }
    }
    return removal.gone.has(top);
  }

  *#ask(plan: PlannedDeletion[]): Task {
    const { ledger } = this.#parts;
    const declined = new Set<PlannedDeletion | undefined>();
    for (const doomed of plan) {
      const isAsked = !doomed.stays && !isLeftover(doomed.entry);
      if (declined.has(doomed.parent) || (isAsked && !(yield* ledger.allows(changeOf(doomed))))) {
        declined.add(doomed);
        spare(doomed);
      }
    }
  }

  /** The count beforehand cannot know what visits, or other programs, add to the destination. */
  *#isWithinLimit(going: PlannedDeletion[]): Task<boolean> {
    const { ledger, run, maxDeletes } = this.#parts;
    const count = going.filter(({ entry }) => !isLeftover(entry)).length;
    if (ledger.deleted + count <= maxDeletes) return true;
    const message = `deleting it would exceed the limit of ${maxDeletes} deletions`;
    yield* run.fail({
      path: going[0]!.path,
      operation: 'unlink',
      code: 'TOO_MANY_DELETES',
      message,
    });
    return false;
  }
}

type RemovalParts = Pick<RemoverParts, 'io' | 'run' | 'durable'>;

class Removal {
  readonly gone = new Set<PlannedDeletion>();
  readonly #parts: RemovalParts;
  readonly #going: PlannedDeletion[];
  /** The directories in which something is to go, parents first, and whether each was unlocked. */
  readonly #opened = new Map<PlannedDeletion, boolean>();

  constructor(parts: RemovalParts, going: PlannedDeletion[]) {
    this.#parts = parts;
    this.#going = going;
  }

  *remove(): Task {
    const { run, io } = this.#parts;
    for (const { parent } of this.#going) {
      if (parent && !this.#opened.has(parent)) yield* run.succeeds(this.#open(parent));
    }
    for (const doomed of this.#going.toReversed()) {
      run.checkpoint();
      if (doomed.stays) continue;
      const remove = doomed.stat.type === 'directory' ? io.rmdir : io.unlink;
      if (yield* run.succeeds(ignoreEnoent(remove(doomed.path)))) this.gone.add(doomed);
      else spare(doomed);
    }
  }

  *closeWhatStays(): Task {
    const { run, io, durable } = this.#parts;
    const { chmod, flush } = io;
    for (const [directory, wasUnlocked] of [...this.#opened].reverse()) {
      if (this.gone.has(directory)) continue;
      if (durable && flush) yield* run.succeeds(flush(directory.path));
      if (wasUnlocked) yield* run.succeeds(chmod!(directory.path, directory.stat.mode));
    }
  }

  *#open(directory: PlannedDeletion): Task {
    this.#opened.set(directory, false);
    const { io } = this.#parts;
    this.#opened.set(directory, yield* makeOwnerWritable(io, directory.path, directory.stat.mode));
  }
}

function changeOf({ entry, path, stat }: PlannedDeletion) {
  return mirrorChange('delete', { path, relativePath: entry.relativePath }, stat);
}
