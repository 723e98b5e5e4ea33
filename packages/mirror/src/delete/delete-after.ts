// `deleteAfter`: what is extraneous is found during the walk, and deleted once all is copied.
import { attempt, failed, type Stat, type Task, type TaskFs } from '@treeport/fs';
import { failureOf, type RunContext } from '@treeport/tree';
import type { ChangeTree } from '../report/change-recorder.ts';
import type { DestinationDirectory } from '../state/destination-directory.ts';
import type { DirectoryCreator } from '../write/directory-creator.ts';
import type { Deleter } from './deleter.ts';
import { spare, type PlannedDeletion } from './planner.ts';

export interface DelayedParts {
  readonly io: TaskFs;
  readonly run: RunContext;
  readonly remover: Deleter;
  readonly directories: DirectoryCreator;
  /** The option. Undefined leaves it to the storage. */
  readonly deleteAfter: boolean | undefined;
  /** Whether a callback looks on at directories, and may write in them. */
  readonly isWatched: boolean;
}

interface Deletion {
  readonly target: DestinationDirectory;
  readonly plan: PlannedDeletion[];
  readonly section: ChangeTree;
}

export class DelayedDeletions {
  readonly #parts: DelayedParts;
  readonly #queue: Deletion[] = [];

  constructor(parts: DelayedParts) {
    this.#parts = parts;
  }

  /**
   * By default only on an object store, which is served while it changes and is never full. A visit
   * may write an extraneous name anew, so a run with callbacks keeps the order that they can rely on.
   */
  appliesIn({ drive }: DestinationDirectory): boolean {
    const { atomicPut, atomicRename } = drive.policy.destination;
    const { deleteAfter, isWatched } = this.#parts;
    return deleteAfter ?? (atomicPut === true && atomicRename === false && !isWatched);
  }

  add(deletion: Deletion): void {
    if (deletion.plan.some(({ stays }) => !stays)) this.#queue.push(deletion);
  }

  /** `isComplete` is false if anything of any source has failed, or was not reached. */
  *carryOut(isComplete: boolean): Task {
    const { run, remover, directories, isWatched } = this.#parts;
    const queue = this.#queue.splice(0);
    if (queue.length === 0) return;
    if (!isComplete) return yield* this.#warnOfSkipping(queue);

    // The walk has given the directories their final modes and times, so they are finished again.
    const reopened = new Set<DestinationDirectory>();
    try {
      for (const { target, plan, section } of queue) {
        if (!(yield* run.succeeds(reopen(target, reopened)))) continue;
        if (isWatched) yield* this.#spareRewritten(plan);
        yield* remover.carryOut(target, plan, section);
      }
    } catch (error) {
      for (const target of [...reopened].reverse()) yield* target.finalize();
      throw error;
    }
    const errors = [];
    for (const target of [...reopened].reverse())
      errors.push(...(yield* directories.finish(target)));
    for (const error of errors) yield* run.fail(failureOf(error));
  }

  *#spareRewritten(plan: readonly PlannedDeletion[]): Task {
    for (const doomed of plan) {
      const now = yield* attempt(this.#parts.io.lstat(doomed.path));
      if (!failed(now) && isRewritten(doomed.stat, now)) spare(doomed);
    }
  }

  #warnOfSkipping(queue: readonly Deletion[]): Task {
    const going = queue.flatMap(({ plan }) => plan.filter(({ stays }) => !stays));
    const others = going.length > 1 ? `, nor are ${going.length - 1} more` : '';
    const message = `it is not deleted${others}, because not everything was copied`;
    return this.#parts.run.warn({ code: 'DELETIONS_SKIPPED', path: going[0]!.path, message });
  }
}

/** Unlocks a directory and, first, those of its parents that are not in the set yet. */
function* reopen(target: DestinationDirectory, reopened: Set<DestinationDirectory>): Task {
  const closed: DestinationDirectory[] = [];
  for (let at: DestinationDirectory | undefined = target; at && !reopened.has(at); at = at.parent)
    closed.push(at);
  for (const each of closed.reverse()) {
    reopened.add(each);
    yield* each.unlock();
  }
}

/** A directory counts as rewritten when something is added to it, which would make `rmdir` fail. */
function isRewritten(before: Stat, now: Stat): boolean {
  return (['type', 'id', 'size', 'mtimeMs', 'etag'] as const).some(
    (key) => before[key] !== now[key],
  );
}
