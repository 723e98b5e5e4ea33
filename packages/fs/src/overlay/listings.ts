import { isMissing } from '../errors.ts';
import { joinPath } from '../paths.ts';
import type { ListBase } from '../plan/differences.ts';
import type { Stat } from '../port.ts';
import type { Io } from '../task/io.ts';
import { attempt, failed, type Task } from '../task/task.ts';
import type { Layer } from './layer.ts';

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

/** `changes()` cannot wait, so a base without `sync` is listed when the directory moves. */
export function* rememberListings({ listings, sides }: Layer, top: string): Task {
  const list = listerOf(sides[0].io);
  const found = new Map<string, (readonly [string, Stat])[]>();
  const directories = listings.has(top) ? [] : [top];
  for (const directory of directories) {
    const entries = [...(yield* list(directory))];
    found.set(directory, entries);
    for (const [name, { type }] of entries) {
      if (type === 'directory') directories.push(joinPath(directory, name));
    }
  }
  for (const [directory, entries] of found) listings.set(directory, entries);
}

/** A lister that never waits. */
export function listerAtOnce({ listings, sides: [base] }: Layer): ListBase {
  if (base.fs.sync) return listerOf(base.io);
  return function* (directory) {
    return listings.get(directory) ?? [];
  };
}
