// The `deleteAfter` option. As with rsync's `--delete-delay`, deletions are planned during the walk
// and executed once everything is copied.
import { attempt, failed, type Stat, type Task } from '@treeport/fs';
import { failureOf } from '@treeport/tree';
import type { ChangeTree } from '../report/change-recorder.ts';
import type { PassContext } from '../state/context.ts';
import { finishDirectory, type DestinationDirectory } from '../state/destination-directory.ts';
import type { Deleter } from './deleter.ts';
import { keepWithAncestors, type PlannedDeletion } from './planner.ts';

/** The arguments for one later call of `Deleter.execute`. */
interface QueuedPlan {
  readonly directory: DestinationDirectory;
  readonly plan: PlannedDeletion[];
  readonly changes: ChangeTree;
}

/** The queue of one pass's deletion plans. */
export class DelayedDeletions {
  readonly #queue: QueuedPlan[] = [];

  constructor(
    private readonly context: PassContext,
    private readonly deleter: Deleter,
  ) {}

  /**
   * Whether deletions in a directory are delayed. That is the default on an object store, where
   * clients read during the run and space does not run out. It is not the default with
   * per-directory callbacks: a visit may write an extraneous name again, and relies on the deletion
   * coming first.
   */
  appliesTo({ volumes }: DestinationDirectory): boolean {
    const { atomicPut, atomicRename } = volumes.policy.destinationCapabilities;
    const { settings, hasDirectoryCallbacks } = this.context;
    const isObjectStore = atomicPut === true && atomicRename === false;
    return settings.deleteAfter ?? (isObjectStore && !hasDirectoryCallbacks);
  }

  add(queued: QueuedPlan): void {
    if (queued.plan.some(({ isCancelled }) => !isCancelled)) this.#queue.push(queued);
  }

  /** Executes the queued plans. If the copy had a failure or was stopped, only warns instead. */
  *execute(isCopyComplete: boolean): Task {
    const { run, hasDirectoryCallbacks } = this.context;
    const queue = this.#queue.splice(0);
    if (queue.length === 0) return;
    if (!isCopyComplete) return yield* this.#warnSkipped(queue);

    // The walk has set the directories' final modes and mtimes, so both have to be set again.
    const reopened = new Set<DestinationDirectory>();
    try {
      for (const { directory, plan, changes } of queue) {
        if (!(yield* run.tryOrReport(reopen(directory, reopened)))) continue;
        if (hasDirectoryCallbacks) yield* this.#keepModified(plan);
        yield* this.deleter.execute(directory, plan, changes);
      }
    } catch (error) {
      // After an error, restore only the modes.
      for (const directory of [...reopened].reverse()) yield* directory.finalize();
      throw error;
    }
    const errors = [];
    for (const directory of [...reopened].reverse())
      errors.push(...(yield* finishDirectory(this.context, directory)));
    for (const error of errors) yield* run.fail(failureOf(error));
  }

  /** Keeps the entries that a callback has written to since they were planned. */
  *#keepModified(plan: readonly PlannedDeletion[]): Task {
    for (const deletion of plan) {
      const current = yield* attempt(this.context.destination.io.lstat(deletion.path));
      if (!failed(current) && isModified(deletion.stat, current)) keepWithAncestors(deletion);
    }
  }

  #warnSkipped(queue: readonly QueuedPlan[]): Task {
    const skipped = queue.flatMap(({ plan }) => plan.filter(({ isCancelled }) => !isCancelled));
    const others = skipped.length > 1 ? `, nor are ${skipped.length - 1} more` : '';
    const message = `it is not deleted${others}, because not everything was copied`;
    return this.context.run.warn({ code: 'DELETIONS_SKIPPED', path: skipped[0]!.path, message });
  }
}

/**
 * Makes a directory and its ancestors writable again, outermost first, and adds them to the set.
 */
function* reopen(directory: DestinationDirectory, reopened: Set<DestinationDirectory>): Task {
  const finished: DestinationDirectory[] = [];
  let each: DestinationDirectory | undefined = directory;
  for (; each && !reopened.has(each); each = each.parent) finished.push(each);
  for (const ancestor of finished.reverse()) {
    reopened.add(ancestor);
    yield* ancestor.makeWritable();
  }
}

/** A directory that has gained an entry counts as modified too. Its `rmdir` would fail. */
function isModified(before: Stat, current: Stat): boolean {
  return (['type', 'id', 'size', 'mtimeMs', 'etag'] as const).some(
    (key) => before[key] !== current[key],
  );
}
