import { isTemporaryName, joinPath, unlessAbsent } from '@treeport/fs';
import type { Stat, Task } from '@treeport/fs';
import type { Entry } from '../entry.ts';
import { entriesOf } from '../lister.ts';
import { refuseIfSource } from './roots.ts';
import type { Workspace } from './workspace.ts';

/** Something in the destination that a deletion has looked at. */
export interface Doomed {
  /** As the source would have it, so that one condition judges both trees. */
  readonly entry: Entry;
  readonly path: string;
  readonly stat: Stat;
  readonly parent: Doomed | undefined;
  /** Whatever stays keeps its parents. */
  stays: boolean;
}

/** Where a candidate lies: in a selected directory or not, and in which. */
export interface Candidate {
  readonly entry: Entry;
  readonly path: string;
  readonly isInSelected: boolean;
  readonly parent?: Doomed;
}

export function spare(doomed: Doomed | undefined): void {
  for (let each = doomed; each && !each.stays; each = each.parent) each.stays = true;
}

export function isLeftover({ name, type }: Pick<Entry, 'name' | 'type'>): boolean {
  return type !== 'directory' && isTemporaryName(name);
}

/**
 * Lists, in walk order, what may go of an entry that the source lacks. It changes nothing. The
 * entry itself comes first, unless it is spared outright.
 */
export function* planDeletion(workspace: Workspace, top: Candidate): Task<Doomed[]> {
  const { run } = workspace;
  const plan: Doomed[] = [];
  const pending = [top];
  for (let candidate = pending.pop(); candidate; candidate = pending.pop()) {
    run.checkpoint();
    const isExamined = yield* run.succeeds(examine(workspace, candidate, plan, pending));
    if (!isExamined) spare(candidate.parent);
  }
  return plan;
}

/** Adds the candidate to the plan and its children to what is pending, or spares its parents. */
function* examine(
  workspace: Workspace,
  candidate: Candidate,
  plan: Doomed[],
  pending: Candidate[],
) {
  const { destination, lister } = workspace;
  const { entry, path, parent } = candidate;
  const verdict = yield* judge(workspace, candidate);
  if (verdict === 'left out') return spare(parent);
  const stat = yield* unlessAbsent(destination.io.lstat(path));
  if (!stat) return;
  if (stat.type !== entry.type) return spare(parent);
  const doomed = { entry, path, stat, parent, stays: false };
  if (stat.type === 'directory') {
    yield* refuseIfSource(workspace, workspace.roots, path, stat);
    const children = lister.sorted(entriesOf(entry, yield* destination.io.readdir(path)));
    const isInSelected = verdict === 'selected';
    for (const child of children.reverse()) {
      pending.push({
        entry: child,
        path: joinPath(path, child.name),
        isInSelected,
        parent: doomed,
      });
    }
  }
  plan.push(doomed);
  if (verdict === 'hoisted') spare(doomed);
}

/** What the run would have made of the entry, had the source held it. */
function* judge(workspace: Workspace, { entry, path, isInSelected }: Candidate) {
  const { selection, selectsFile, isProtected, options } = workspace;
  if (isProtected && (yield* isProtected({ ...entry, path }))) return 'left out';
  if (isLeftover(entry)) return 'selected';
  if (entry.type === 'directory') {
    const isTooDeep = !selection.reachesBelow({ ...entry, level: entry.level - 1 });
    return isTooDeep || selection.isExcluded(entry) ? 'left out' : yield* selection.judge(entry);
  }
  const isSkipped = entry.type === 'symlink' && options.symlinks === 'skip';
  return isInSelected && !isSkipped && (selectsFile?.(entry) ?? true) ? 'selected' : 'left out';
}
