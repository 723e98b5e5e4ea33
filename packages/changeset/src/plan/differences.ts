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

/** What lies at a path once a plan is carried out. */
export interface EntryState {
  readonly stat: Stat;
  /** The entry of the base that it is, unless it is created. */
  readonly origin?: Precondition;
  /** The step that brings it there: its own, or the move of a directory above it. */
  readonly step?: MoveStep | CreateStep;
  readonly adjust?: SetAttrStep;
}

/** A path where a plan may change something. One of the two sides is always there. */
export interface Difference {
  readonly path: string;
  before?: EntryState;
  /** The step that takes the old entry away: its own, or the move of a directory above it. */
  departure?: RemoveStep | MoveStep;
  after?: EntryState;
  from?: string | undefined;
}

/** The entries of a directory of the base. */
export type BaseLister = (
  directory: string,
) => Task<readonly (readonly [name: string, stat: Stat])[]>;

/** A plan path by path, sorted, with all that moves along with a directory spelt out. */
export function* differencesOf(plan: Plan, list: BaseLister): Task<Difference[]> {
  return (yield* allDifferencesOf(plan, list)).filter(isEffective);
}

/** The same, with the files that end where they began. */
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
    if (adjust.kind !== 'adjust') continue;
    const { expected, path, attributes } = adjust;
    const difference = differenceAt(path);
    if (!difference.after) differenceAt(expected.path).before = stateOfBaseEntry(expected);
    const { origin = expected, step } = difference.after ?? {};
    difference.after = { stat: statWith(expected.stat, attributes), origin, step, adjust };
  }
  for (const difference of byPath.values()) difference.from = formerPathOf(difference);
  return [...byPath.values()].sort((a, b) => compareText(a.path, b.path));
}

/** A file may have come back to its path by way of two moves. */
function isEffective({ path, after }: Difference): boolean {
  return (
    after?.origin?.path !== path || after.adjust !== undefined || after.stat.type === 'directory'
  );
}

/** The old path of what lies there afterwards, if it has come from another: moved, and perhaps edited. */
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

/** The bytes of the file that lies there afterwards. */
export function contentOf({ step, origin }: EntryState): Content {
  return step?.kind === 'create' ? step.content! : { endpointIndex: 0, ...origin! };
}

export function* symlinkTargetOf(io: TaskFs, { step, origin }: EntryState): Task<string> {
  if (step?.kind === 'create') return step.target!;
  return yield* requireOperation(io, 'readlink', origin!.path)(origin!.path);
}

/** An entry of the base that stays as it is. */
export function stateOfBaseEntry(entry: Precondition): EntryState {
  return { stat: entry.stat, origin: entry };
}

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

// A moved directory is one step, and what is below it is listed only when someone asks what changes.

/** Lists the base as it is now. What it will not show is left out, unless that must not happen. */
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
