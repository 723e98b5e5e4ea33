// Executes deletion plans: asks `confirm`, enforces `maxDeletes`, unlinks, and records the changes.
import { ignoreEnoent, makeOwnerWritable, type Task } from '@treeport/fs';
import { mirrorChange, type ChangeTree } from '../report/change-recorder.ts';
import type { PassContext } from '../state/context.ts';
import type { DestinationDirectory } from '../state/destination-directory.ts';
import { keepWithAncestors, type PlannedDeletion } from './planner.ts';
import { isTempFile } from './stale-temp-files.ts';

/** Makes the last checks on a plan from `DeletionPlanner`, and carries it out. */
export class Deleter {
  constructor(private readonly context: PassContext) {}

  /**
   * Deletes what a plan does not keep. Returns whether its root, a child of `directory`, is gone.
   */
  *execute(
    directory: DestinationDirectory,
    plan: PlannedDeletion[],
    changes: ChangeTree,
  ): Task<boolean> {
    const { recorder, run, guard } = this.context;
    if (recorder.needsConfirmation) yield* this.#confirm(plan);
    const deletions = plan.filter(({ isCancelled }) => !isCancelled);
    if (deletions.length === 0) return false;
    for (const { path, stat } of deletions) {
      if (!(yield* run.tryOrReport(guard.checkRemove(path, stat)))) return false;
    }
    // Reporting an earlier job may end the run (`onChange` throws), and nothing is deleted after
    // that.
    yield* run.pool.drain();
    if (!(yield* this.#checkLimit(deletions))) return false;
    const root = plan[0]!;
    if (!root.isCancelled && !(yield* run.tryOrReport(directory.prepareToWrite()))) return false;

    const removal = new SubtreeRemoval(this.context, deletions);
    try {
      yield* removal.remove();
    } finally {
      yield* removal.restoreKeptDirectories();
      // Even if the run is being aborted, the caller learns what was deleted.
      for (const deletion of deletions) {
        if (!removal.removed.has(deletion) || isTempFile(deletion.entry)) continue;
        yield* recorder.record(changes, changeOf(deletion));
      }
    }
    return removal.removed.has(root);
  }

  /**
   * Keeps each entry that the caller declines. The contents of a declined directory are kept
   * unasked.
   */
  *#confirm(plan: PlannedDeletion[]): Task {
    const { recorder } = this.context;
    const declined = new Set<PlannedDeletion | undefined>();
    for (const deletion of plan) {
      const mustAsk = !deletion.isCancelled && !isTempFile(deletion.entry);
      if (
        declined.has(deletion.parent) ||
        (mustAsk && !(yield* recorder.confirm(changeOf(deletion))))
      ) {
        declined.add(deletion);
        keepWithAncestors(deletion);
      }
    }
  }

  /**
   * Reports a failure and returns false if the deletions would exceed `maxDeletes`. The preflight
   * count cannot include what visits or other programs add to the destination later.
   */
  *#checkLimit(deletions: PlannedDeletion[]): Task<boolean> {
    const { recorder, run, settings } = this.context;
    const limit = (settings.deletes ? settings.maxDeletes : undefined) ?? Infinity;
    const count = deletions.filter(({ entry }) => !isTempFile(entry)).length;
    if (recorder.deleted + count <= limit) return true;
    const { path } = deletions[0]!;
    const message = `deleting it would exceed the limit of ${limit} deletions`;
    yield* run.fail({ path, operation: 'unlink', code: 'TOO_MANY_DELETES', message });
    return false;
  }
}

/** Runs one plan's system calls. If an entry cannot be removed, its ancestors are not tried. */
class SubtreeRemoval {
  readonly removed = new Set<PlannedDeletion>();
  /**
   * The directories that lose an entry, parents first, and whether each had to be made writable.
   */
  readonly #wasMadeWritable = new Map<PlannedDeletion, boolean>();

  constructor(
    private readonly context: PassContext,
    private readonly deletions: PlannedDeletion[],
  ) {}

  /** Makes the directories writable from the top down, and then deletes from the bottom up. */
  *remove(): Task {
    const { run } = this.context;
    const { io } = this.context.destination;
    for (const { parent } of this.deletions) {
      if (parent && !this.#wasMadeWritable.has(parent))
        yield* run.tryOrReport(this.#makeWritable(parent));
    }
    for (const deletion of this.deletions.toReversed()) {
      run.checkpoint();
      if (deletion.isCancelled) continue;
      const remove = deletion.stat.type === 'directory' ? io.rmdir : io.unlink;
      if (yield* run.tryOrReport(ignoreEnoent(remove(deletion.path)))) this.removed.add(deletion);
      else keepWithAncestors(deletion);
    }
  }

  /** Flushes the directories that still exist, under `durable`, and restores their modes. */
  *restoreKeptDirectories(): Task {
    const { run, destination, settings } = this.context;
    const { chmod, flush } = destination.io;
    for (const [directory, wasMadeWritable] of [...this.#wasMadeWritable].reverse()) {
      if (this.removed.has(directory)) continue;
      if (settings.durable && flush) yield* run.tryOrReport(flush(directory.path));
      if (wasMadeWritable) yield* run.tryOrReport(chmod!(directory.path, directory.stat.mode));
    }
  }

  *#makeWritable(directory: PlannedDeletion): Task {
    const { io } = this.context.destination;
    // Set first, so that a chmod that throws is not tried again for the next child.
    this.#wasMadeWritable.set(directory, false);
    const hasChanged = yield* makeOwnerWritable(io, directory.path, directory.stat.mode);
    this.#wasMadeWritable.set(directory, hasChanged);
  }
}

function changeOf({ entry, path, stat }: PlannedDeletion) {
  return mirrorChange('delete', { path, relativePath: entry.relativePath }, stat);
}
