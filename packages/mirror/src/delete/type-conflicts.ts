import { attempt, failed, type EntryType, type Task, type TaskFs } from '@treeport/fs';
import { failureOf, type Entry, type RunContext } from '@treeport/tree';
import type { ChangeTree } from '../report/change-recorder.ts';
import type { DestinationDirectory } from '../state/destination-directory.ts';
import type { Deleter } from './deleter.ts';
import type { DeletionPlanner, PlannedDeletion } from './planner.ts';

/** Something in the destination that has the name of a source entry, and that no rename replaces. */
export interface Obstacle {
  readonly entry: Entry;
  readonly foundType: EntryType;
  readonly section: ChangeTree;
}

export interface ObstacleParts {
  readonly io: TaskFs;
  readonly run: RunContext;
  readonly planner: DeletionPlanner;
  readonly remover: Deleter;
  readonly deletes: boolean;
}

const NOUNS = {
  file: 'a file',
  directory: 'a directory',
  symlink: 'a link',
  other: 'a special file',
};

export class TypeConflictResolver {
  readonly #parts: ObstacleParts;

  constructor(parts: ObstacleParts) {
    this.#parts = parts;
  }

  /** Deletes an obstacle in `parent` if the options allow, and says whether the way is clear. */
  *clear(parent: DestinationDirectory, { entry, foundType, section }: Obstacle): Task<boolean> {
    const { io, run, planner, remover, deletes } = this.#parts;
    const path = parent.pathOf(entry.name);

    function* fail(why: string): Task<false> {
      const [operation, code] =
        foundType === 'directory' ? ['rename', 'EISDIR'] : ['mkdir', 'EEXIST'];
      const message = `${NOUNS[foundType]} is in the way of ${NOUNS[entry.type]}, and ${why}`;
      yield* run.fail({ path, operation, code, message });
      return false;
    }

    if (parent.drive.policy.overwrite === 'never') return yield* fail("overwrite is 'never'");
    const candidate = { entry: { ...entry, type: foundType }, path, site: parent.site };
    let plan: PlannedDeletion[];
    if (foundType === 'symlink') {
      const stat = yield* attempt(io.lstat(path));
      if (failed(stat)) {
        yield* run.fail(failureOf(stat));
        return false;
      }
      const stays =
        parent.isShielded ||
        (yield* planner.isUntouchable(candidate)) ||
        (yield* planner.isSpared(candidate));
      plan = [{ entry: candidate.entry, path, stat, parent: undefined, stays }];
    } else {
      if (!deletes) return yield* fail('replacing it takes deleteExtraneous');
      plan = parent.isShielded ? [] : yield* planner.plan(candidate);
    }
    if (plan[0]?.stays ?? true) return yield* fail('it is, or holds, something that must stay');
    return yield* remover.carryOut(parent, plan, section);
  }
}
