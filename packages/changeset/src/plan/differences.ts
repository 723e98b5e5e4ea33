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
export interface After {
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
  before?: Precondition;
  /** The step that takes the old entry away: its own, or the move of a directory above it. */
  departure?: RemoveStep | MoveStep;
  after?: After;
}

/** The entries of a directory of the base. */
export type BaseLister = (
  directory: string,
) => Task<readonly (readonly [name: string, stat: Stat])[]>;

/** A plan path by path, sorted, with all that moves along with a directory spelt out. */
export function* differencesOf(plan: Plan, list: BaseLister): Task<Difference[]> {
  return (yield* pathsOf(plan, list)).filter(isReal);
}

/** The same, with the files that end where they began. */
export function* pathsOf(plan: Plan, list: BaseLister): Task<Difference[]> {
  const all = new Map<string, Difference>();
  const at = (path: string) => all.get(path) ?? all.set(path, { path }).get(path)!;
  const departures = vacatedPathsOf(plan);

  function move(step: MoveStep, origin: Precondition, path: string): void {
    Object.assign(at(origin.path), { before: origin, departure: step });
    at(path).after = { stat: origin.stat, origin, step };
  }

  for (const step of plan.steps) {
    if (step.kind === 'remove')
      Object.assign(at(step.expected.path), { before: step.expected, departure: step });
    if (step.kind === 'create') at(step.path).after = { stat: step.stat, step };
    if (step.kind === 'link')
      at(step.path).after = { stat: step.expected.stat, origin: step.expected, step };
    if (step.kind !== 'move') continue;
    move(step, step.expected, step.path);
    const directories =
      step.expected.stat.type === 'directory' ? [[step.expected.path, step.path] as const] : [];
    for (const [from, to] of directories) {
      for (const [name, stat] of yield* list(from)) {
        const [path, moved] = [joinPath(from, name), joinPath(to, name)];
        if (departures.has(path)) continue;
        move(step, { path, stat }, moved);
        if (stat.type === 'directory') directories.push([path, moved]);
      }
    }
  }

  for (const adjust of plan.steps) {
    if (adjust.kind !== 'adjust') continue;
    const { expected: was, path, attributes } = adjust;
    const difference = at(path);
    if (!difference.after) at(was.path).before = was;
    const { origin = was, step } = difference.after ?? {};
    difference.after = { stat: statWith(was.stat, attributes), origin, step, adjust };
  }
  return [...all.values()].sort((a, b) => compareText(a.path, b.path));
}

/** A file may have come back to its path by way of two moves. */
function isReal({ path, after }: Difference): boolean {
  return (
    after?.origin?.path !== path || after.adjust !== undefined || after.stat.type === 'directory'
  );
}

/** The old path of what lies there afterwards, if it has come from another: moved, and perhaps edited. */
export function formerPathOf({ path, after }: Difference): string | undefined {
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
export function contentOf({ step, origin }: After): Content {
  return step?.kind === 'create' ? step.content! : { endpointIndex: 0, ...origin! };
}

export function* targetOf(io: TaskFs, { step, origin }: After): Task<string> {
  if (step?.kind === 'create') return step.target!;
  return yield* requireOperation(io, 'readlink', origin!.path)(origin!.path);
}

/** An entry of the base that stays as it is. */
export function unchanged(found: Precondition): After {
  return { stat: found.stat, origin: found };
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
export function baseListerOf(io: TaskFs, mustSeeAll = false): BaseLister {
  function* ifVisible<T>(task: Task<T>): Task<T | undefined> {
    const outcome = yield* attempt(task);
    if (!failed(outcome)) return outcome;
    if (isMissing(outcome) || (outcome.code === 'EACCES' && !mustSeeAll)) return undefined;
    throw outcome;
  }

  return function* (directory) {
    const entries: [string, Stat][] = [];
    for (const { name } of (yield* ifVisible(io.readdir(directory))) ?? []) {
      const stat = yield* ifVisible(io.lstat(joinPath(directory, name)));
      if (stat) entries.push([name, stat]);
    }
    return entries;
  };
}
