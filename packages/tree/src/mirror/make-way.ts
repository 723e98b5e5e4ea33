import { attempt, failed, joinPath, type EntryType, type Task } from '@treeport/fs';
import type { Entry } from '../entry.ts';
import { failureOf } from '../run/problems.ts';
import { deletePlanned } from './delete.ts';
import type { Section } from './ledger.ts';
import { planDeletion, type Doomed } from './plan-deletion.ts';
import type { Target } from './target.ts';
import type { Workspace } from './workspace.ts';

/** Something in the destination that has the name of a source entry, and that no rename replaces. */
export interface Obstacle {
  readonly entry: Entry;
  readonly foundType: EntryType;
  readonly section: Section;
}

/** Deletes an obstacle in `parent` if the options allow, and says whether the way is clear. */
export function* makeWay(workspace: Workspace, parent: Target, obstacle: Obstacle): Task<boolean> {
  const { entry, foundType, section } = obstacle;
  const { run, policy, deletes } = workspace;
  const path = joinPath(parent.path, entry.name);

  function* fail(why: string): Task<false> {
    const [operation, code] =
      foundType === 'directory' ? ['rename', 'EISDIR'] : ['mkdir', 'EEXIST'];
    const message = `${NOUNS[foundType]} is in the way of ${NOUNS[entry.type]}, and ${why}`;
    yield* run.fail({ path, operation, code, message });
    return false;
  }

  if (policy.overwrite === 'never') return yield* fail("overwrite is 'never'");
  const found = { ...entry, type: foundType };
  let plan: Doomed[];
  if (foundType === 'symlink') {
    const stat = yield* attempt(workspace.destination.io.lstat(path));
    if (failed(stat)) {
      yield* run.fail(failureOf(stat));
      return false;
    }
    plan = [{ entry: found, path, stat, parent: undefined, stays: false }];
    if (yield* isShielded(workspace, parent, found, path)) plan = [];
  } else {
    if (!deletes) return yield* fail('replacing it takes deleteExtraneous');
    const candidate = { entry: found, path, isInSelected: parent.isSelected };
    plan = parent.isShielded ? [] : yield* planDeletion(workspace, candidate);
  }
  if (plan[0]?.stays ?? true) return yield* fail('it is, or holds, something that must stay');
  return yield* deletePlanned(workspace, parent, plan, section);
}

function* isShielded({ isProtected }: Workspace, parent: Target, entry: Entry, path: string) {
  return (
    parent.isShielded || (isProtected !== undefined && (yield* isProtected({ ...entry, path })))
  );
}

const NOUNS = {
  file: 'a file',
  directory: 'a directory',
  symlink: 'a link',
  other: 'a special file',
};

/** Makes a directory and any of its parents that are not made yet, and says whether it is there. */
export function* ensureMade(workspace: Workspace, target: Target): Task<boolean> {
  const unmade: Target[] = [];
  let above: Target | undefined = target;
  for (; above?.state === 'unmade'; above = above.parent) unmade.push(above);
  let isThere = above?.state !== 'blocked';
  for (const each of unmade.reverse()) {
    isThere &&= yield* make(workspace, each);
    each.state = isThere ? 'made' : 'blocked';
  }
  return isThere;
}

function* make(workspace: Workspace, target: Target): Task<boolean> {
  const { found, entry, parent } = target;
  if (found?.type === 'directory') return yield* target.adopt(found);
  if (found) {
    const obstacle = { entry, foundType: found.type, section: target.sectionAt(0) };
    if (!(yield* makeWay(workspace, parent!, obstacle))) return false;
    target.found = undefined;
  }
  return yield* target.create();
}
