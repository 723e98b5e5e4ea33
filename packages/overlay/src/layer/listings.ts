import { baseListerOf, type BaseLister } from '@treeport/changeset';
import { joinPath, type Stat, type Task } from '@treeport/fs';
import type { Layer } from './upper-layer.ts';

/** `changes()` cannot wait, so a base without `sync` is listed when the directory moves. */
export function* rememberListings({ listings, sides }: Layer, top: string): Task {
  const list = baseListerOf(sides[0].io);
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
export function listerAtOnce({ listings, sides: [base] }: Layer): BaseLister {
  if (base.fs.sync) return baseListerOf(base.io);
  return function* (directory) {
    return listings.get(directory) ?? [];
  };
}
