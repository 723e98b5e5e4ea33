import {
  attempt,
  changedStat,
  changeOf,
  compareText,
  failed,
  isMissing,
  isSameOwner,
  joinPath,
  needed,
  type Change,
  type Content,
  type Io,
  type Stat,
  type Task,
} from '@treeport/fs';
import {
  departuresOf,
  type Adjust,
  type Carry,
  type Create,
  type Found,
  type Plan,
  type Remove,
} from './plan.ts';

/** What lies at a path once a plan is carried out. */
export interface After {
  readonly stat: Stat;
  /** The entry of the base that it is, unless it is created. */
  readonly origin?: Found;
  /** The step that brings it there: its own, or the move of a directory above it. */
  readonly step?: Carry | Create;
  readonly adjust?: Adjust;
}

/** A path where a plan may change something. One of the two sides is always there. */
export interface Difference {
  readonly path: string;
  before?: Found;
  /** The step that takes the old entry away: its own, or the move of a directory above it. */
  departure?: Remove | Carry;
  after?: After;
}

/** The entries of a directory of the base. */
export type ListBase = (
  directory: string,
) => Task<readonly (readonly [name: string, stat: Stat])[]>;

/** A plan path by path, sorted, with all that moves along with a directory spelt out. */
export function* differencesOf(plan: Plan, list: ListBase): Task<Difference[]> {
  return (yield* pathsOf(plan, list)).filter(isReal);
}

/** The same, with the files that end where they began. */
export function* pathsOf(plan: Plan, list: ListBase): Task<Difference[]> {
  const all = new Map<string, Difference>();
  const at = (path: string) => all.get(path) ?? all.set(path, { path }).get(path)!;
  const departures = departuresOf(plan);

  function move(step: Carry, origin: Found, path: string): void {
    Object.assign(at(origin.path), { before: origin, departure: step });
    at(path).after = { stat: origin.stat, origin, step };
  }

  for (const step of plan.steps) {
    if (step.kind === 'remove')
      Object.assign(at(step.was.path), { before: step.was, departure: step });
    if (step.kind === 'create') at(step.path).after = { stat: step.stat, step };
    if (step.kind === 'link') at(step.path).after = { stat: step.was.stat, origin: step.was, step };
    if (step.kind !== 'move') continue;
    move(step, step.was, step.path);
    const directories =
      step.was.stat.type === 'directory' ? [[step.was.path, step.path] as const] : [];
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
    const { was, path, attributes } = adjust;
    const difference = at(path);
    if (!difference.after) at(was.path).before = was;
    const { origin = was, step } = difference.after ?? {};
    difference.after = { stat: changedStat(was.stat, attributes), origin, step, adjust };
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
      ? step.formerly
      : step?.kind === 'move'
        ? after!.origin!.path
        : undefined;
  return former === path ? undefined : former;
}

/** The bytes of the file that lies there afterwards. */
export function contentOf({ step, origin }: After): Content {
  return step?.kind === 'create' ? step.content! : { side: 0, ...origin! };
}

export function* targetOf(io: Io, { step, origin }: After): Task<string> {
  if (step?.kind === 'create') return step.target!;
  return yield* needed(io, 'readlink', origin!.path)(origin!.path);
}

/** An entry of the base that stays as it is. */
export function unchanged(found: Found): After {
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
export function listerOf(io: Io, mustSeeAll = false): ListBase {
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
