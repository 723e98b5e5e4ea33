// Resolves type conflicts: the source has a directory where the destination has something else, or
// the reverse. rename(2) cannot replace one with the other, so the old entry has to be deleted
// first.
import { attempt, failed, type EntryType, type Task } from '@treeport/fs';
import { failureOf, type Entry } from '@treeport/tree';
import type { ChangeTree } from '../report/change-recorder.ts';
import type { PassContext } from '../state/context.ts';
import type { DestinationDirectory } from '../state/destination-directory.ts';
import type { Deleter } from './deleter.ts';
import type { DeletionPlanner, PlannedDeletion } from './planner.ts';

const TYPE_NAMES = {
  file: 'a file',
  directory: 'a directory',
  symlink: 'a symlink',
  other: 'a special file',
};

/** Deletes a conflicting entry. Any type but a symlink needs `deleteExtraneous`. */
export class TypeConflictResolver {
  constructor(
    private readonly context: PassContext,
    private readonly planner: DeletionPlanner,
    private readonly deleter: Deleter,
  ) {}

  /**
   * Deletes what has the name of the source's `entry` in `parent`, and returns whether it is gone.
   * If the options forbid that, or protect any part of it, reports a failure and deletes nothing.
   */
  *removeExisting(
    parent: DestinationDirectory,
    entry: Entry,
    existingType: EntryType,
    changes: ChangeTree,
  ): Task<boolean> {
    const { planner, deleter } = this;
    const { destination, run, settings } = this.context;
    const path = parent.pathOf(entry.name);

    function* fail(reason: string): Task<false> {
      const [operation, code] =
        existingType === 'directory' ? ['rename', 'EISDIR'] : ['mkdir', 'EEXIST'];
      const message = `${TYPE_NAMES[existingType]} is in the way of ${TYPE_NAMES[entry.type]}, and ${reason}`;
      yield* run.fail({ path, operation, code, message });
      return false;
    }

    if (parent.volumes.policy.overwrite === 'never') return yield* fail("overwrite is 'never'");
    const candidate = { entry: { ...entry, type: existingType }, path, scope: parent.scope };
    let plan: PlannedDeletion[];
    if (existingType === 'symlink') {
      const stat = yield* attempt(destination.io.lstat(path));
      if (failed(stat)) {
        yield* run.fail(failureOf(stat));
        return false;
      }
      const isCancelled =
        parent.isProtected ||
        (yield* planner.isProtectedByFilter(candidate)) ||
        (yield* planner.isProtectedByIgnoresOrHook(candidate));
      plan = [{ entry: candidate.entry, path, stat, parent: undefined, isCancelled }];
    } else {
      if (!settings.deletes) return yield* fail('replacing it takes deleteExtraneous');
      plan = parent.isProtected ? [] : yield* planner.plan(candidate);
    }
    if (plan[0]?.isCancelled ?? true)
      return yield* fail('it is, or holds, something that must stay');
    return yield* deleter.execute(parent, plan, changes);
  }
}
