// Deletes extraneous entries: those that the destination has and the source lacks.
//
// Deleting an extraneous entry has two steps. `DeletionPlanner` reads a subtree and marks what must
// be kept, and `Deleter` then removes the rest, at once or (under `deleteAfter`) at the end of the
// run. Invariant: an entry that is excluded, protected or unreadable is kept, with all its
// ancestors.
import { joinPath, removeAll, type Task } from '@treeport/fs';
import type { Entry } from '@treeport/tree';
import type { ChangeTree } from '../report/change-recorder.ts';
import type { PassContext } from '../state/context.ts';
import type { DestinationDirectory } from '../state/destination-directory.ts';
import type { DelayedDeletions } from './delete-after.ts';
import type { Deleter } from './deleter.ts';
import type { DeletionPlanner } from './planner.ts';
import { isNeededByCommit } from './stale-temp-files.ts';

/** Handles the children of a destination directory that no source entry is paired with. */
export class ExtraneousEntries {
  constructor(
    private readonly context: PassContext,
    private readonly planner: DeletionPlanner,
    private readonly deleter: Deleter,
    private readonly delayed: DelayedDeletions,
  ) {}

  /** Deletes one child with its subtree, now or at the end of the run. */
  *delete(directory: DestinationDirectory, entry: Entry, changes: ChangeTree): Task {
    if (directory.state === 'blocked') return;
    const path = joinPath(directory.path, entry.name);
    const plan = yield* this.planner.plan({ entry, path, scope: directory.scope });
    if (this.delayed.appliesTo(directory)) this.delayed.add({ directory, plan, changes });
    else yield* this.deleter.execute(directory, plan, changes);
  }

  /** Removes the temp files that killed runs left behind. This needs no `deleteExtraneous`. */
  *removeStaleTempFiles(directory: DestinationDirectory, tempFiles: Entry[]): Task {
    const { destination, run } = this.context;
    for (const entry of tempFiles) {
      const path = joinPath(directory.path, entry.name);
      if (yield* isNeededByCommit(this.context, entry, path)) continue;
      if (yield* this.planner.isProtectedByFilter({ entry, path, scope: directory.scope }))
        continue;
      if (!(yield* run.tryOrReport(directory.prepareToWrite()))) return;
      yield* run.tryOrReport(removeAll(destination.io, path));
    }
  }
}
