// Turns a plan's steps into a before-and-after view of each path. Change lists, diffs, selections
// and saved plans are all built from this view.
import {
  attempt,
  changeOf,
  compareText,
  failed,
  isMissing,
  isSameOwner,
  joinPath,
  requireOperation,
  statWith,
  type Change,
  type Content,
  type Stat,
  type Task,
  type TaskFs,
} from '@treeport/fs';
import {
  vacatedPathsOf,
  type CreateStep,
  type MoveStep,
  type Plan,
  type Precondition,
  type RemoveStep,
  type SetAttrStep,
} from './plan.ts';

/** The entry at a path, before or after the commit. */
export interface EntryState {
  readonly stat: Stat;
  /** The base entry that this is. Undefined for an entry that the plan creates. */
  readonly origin?: Precondition;
  /** The step that puts the entry here: its own, or the move of an ancestor. */
  readonly step?: MoveStep | CreateStep;
  /** The step that sets its attributes. */
  readonly adjust?: SetAttrStep;
}

/** A path that a plan may change. At least one of `before` and `after` is defined. */
export interface Difference {
  readonly path: string;
  before?: EntryState;
  /** The step that takes the old entry away: its own, or the move of an ancestor. */
  departure?: RemoveStep | MoveStep;
  after?: EntryState;
  /** The old path of the `after` entry, if that was moved here (and perhaps edited). */
  from?: string | undefined;
}

/** Lists a directory of the base. Used for moved directories, whose children have no steps. */
export type BaseLister = (
  directory: string,
) => Task<readonly (readonly [name: string, stat: Stat])[]>;

/** Returns a plan's differences sorted by path, including all descendants of moved directories. */
export function* differencesOf(plan: Plan, list: BaseLister): Task<Difference[]> {
  return (yield* allDifferencesOf(plan, list)).filter(isEffective);
}

/** Like {@link differencesOf}, but includes files that end up at their original path. */
export function* allDifferencesOf(plan: Plan, list: BaseLister): Task<Difference[]> {
  const byPath = new Map<string, Difference>();
  const differenceAt = (path: string) => byPath.get(path) ?? byPath.set(path, { path }).get(path)!;
  const vacated = vacatedPathsOf(plan);

  function recordMove(step: MoveStep, origin: Precondition, path: string): void {
    Object.assign(differenceAt(origin.path), { before: stateOfBaseEntry(origin), departure: step });
    differenceAt(path).after = { stat: origin.stat, origin, step };
  }

  for (const step of plan.steps) {
    if (step.kind === 'remove')
      Object.assign(differenceAt(step.expected.path), {
        before: stateOfBaseEntry(step.expected),
        departure: step,
      });
    if (step.kind === 'create') differenceAt(step.path).after = { stat: step.stat, step };
    if (step.kind === 'link')
      differenceAt(step.path).after = { stat: step.expected.stat, origin: step.expected, step };
    if (step.kind !== 'move') continue;
    recordMove(step, step.expected, step.path);
    // A breadth-first walk: the loop also visits the directories that it appends.
    const directories =
      step.expected.stat.type === 'directory' ? [[step.expected.path, step.path] as const] : [];
    for (const [from, to] of directories) {
      for (const [name, stat] of yield* list(from)) {
        const [path, moved] = [joinPath(from, name), joinPath(to, name)];
        if (vacated.has(path)) continue;
        recordMove(step, { path, stat }, moved);
        if (stat.type === 'directory') directories.push([path, moved]);
      }
    }
  }

  for (const adjust of plan.steps) {
    if (adjust.kind !== 'setAttr') continue;
    const { expected, path, attributes } = adjust;
    const difference = differenceAt(path);
    if (!difference.after) differenceAt(expected.path).before = stateOfBaseEntry(expected);
    const { origin = expected, step } = difference.after ?? {};
    difference.after = { stat: statWith(expected.stat, attributes), origin, step, adjust };
  }
  for (const difference of byPath.values()) difference.from = formerPathOf(difference);
  return [...byPath.values()].sort((a, b) => compareText(a.path, b.path));
}

/** False for a file that two moves bring back to its old path: `e/f` to `d/f`, then `d` to `e`. */
function isEffective({ path, after }: Difference): boolean {
  return (
    after?.origin?.path !== path || after.adjust !== undefined || after.stat.type === 'directory'
  );
}

function formerPathOf({ path, after }: Difference): string | undefined {
  const step = after?.step;
  const former =
    step?.kind === 'create'
      ? step.overwrites
      : step?.kind === 'move'
        ? after!.origin!.path
        : undefined;
  return former === path ? undefined : former;
}

/** Returns a regular file's content: its create step's, or a reference to the file in the base. */
export function contentOf({ step, origin }: EntryState): Content {
  return step?.kind === 'create' ? step.content! : { endpointIndex: 0, ...origin! };
}

export function* symlinkTargetOf(io: TaskFs, { step, origin }: EntryState): Task<string> {
  if (step?.kind === 'create') return step.target!;
  return yield* requireOperation(io, 'readlink', origin!.path)(origin!.path);
}

/** Returns the state of a base entry that no step has touched. */
export function stateOfBaseEntry(entry: Precondition): EntryState {
  return { stat: entry.stat, origin: entry };
}

/**
 * Converts a difference to public changes. Replacing a directory with a non-directory, or the
 * reverse, is a delete plus a create. A change to a directory's times alone is not reported.
 */
export function changesAt({ path, before, after }: Difference): Change[] {
  if (!after) return [changeOf('delete', path, before!.stat)];
  if (!before) return [changeOf('create', path, after.stat)];
  const [old, now] = [before.stat, after.stat];
  if ((old.type === 'directory') !== (now.type === 'directory')) {
    return [changeOf('delete', path, old), changeOf('create', path, now)];
  }
  const onlyTimeDiffers =
    old.type === 'directory' && old.mode === now.mode && isSameOwner(old, now);
  return onlyTimeDiffers ? [] : [changeOf('update', path, now)];
}

/**
 * Returns a lister that reads the base. It skips entries that have vanished. It also skips those
 * that fail with `EACCES`, unless `mustListAll` is set, in which case it throws.
 */
export function baseListerOf(io: TaskFs, mustListAll = false): BaseLister {
  function* ifAccessible<T>(task: Task<T>): Task<T | undefined> {
    const outcome = yield* attempt(task);
    if (!failed(outcome)) return outcome;
    if (isMissing(outcome) || (outcome.code === 'EACCES' && !mustListAll)) return undefined;
    throw outcome;
  }

  return function* (directory) {
    const entries: [string, Stat][] = [];
    for (const { name } of (yield* ifAccessible(io.readdir(directory))) ?? []) {
      const stat = yield* ifAccessible(io.lstat(joinPath(directory, name)));
      if (stat) entries.push([name, stat]);
    }
    return entries;
  };
}
