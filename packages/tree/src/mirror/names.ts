import { attempt, failed, foldName, joinPath } from '@treeport/fs';
import type { DirectoryEntry, EntryType, Io, Task } from '@treeport/fs';

/** How the names of a source directory stand to those of its counterpart. */
export interface Names {
  /** What the destination has under each source name, in whatever spelling. */
  readonly existing: ReadonlyMap<string, EntryType>;
  /** What the destination has and the source lacks. */
  readonly extra: DirectoryEntry[];
  /** New names that differ from another source name only in case or accent form. */
  readonly mayCollide: ReadonlySet<string>;
}

/**
 * Pairs the two listings. A destination may ignore case or normalise accents, and says so nowhere;
 * but where it does, a name that it did not list can be found all the same.
 */
export function* pairNames(
  io: Io,
  directory: string,
  inSource: readonly DirectoryEntry[],
  inDestination: readonly DirectoryEntry[],
): Task<Names> {
  const unpaired = new Map<string, DirectoryEntry>();
  for (const entry of inDestination) unpaired.set(entry.name, entry);
  const existing = new Map<string, EntryType>();
  const fresh: string[] = [];
  for (const { name } of inSource) {
    const entry = unpaired.get(name);
    if (entry) existing.set(name, entry.type);
    else fresh.push(name);
    unpaired.delete(name);
  }

  const mayCollide = new Set<string>();
  if (fresh.length > 0) {
    const spellings = byFoldedName([...unpaired.keys()]);
    const twins = byFoldedName([...existing.keys(), ...fresh]);
    for (const name of fresh) {
      const key = foldName(name);
      const candidates = spellings.get(key)?.filter((each) => unpaired.has(each)) ?? [];
      const alias = candidates.length > 0 && (yield* findAlias(io, directory, name, candidates));
      if (alias) {
        existing.set(name, unpaired.get(alias)!.type);
        unpaired.delete(alias);
      } else if (twins.get(key)!.length > 1) {
        mayCollide.add(name);
      }
    }
  }
  return { existing, extra: [...unpaired.values()], mayCollide };
}

function* findAlias(io: Io, directory: string, name: string, candidates: string[]) {
  const stat = yield* attempt(io.lstat(joinPath(directory, name)));
  if (failed(stat)) {
    if (stat.code === 'ENOENT') return undefined;
    throw stat;
  }
  return candidates.find((each) => each.normalize() === name.normalize()) ?? candidates[0];
}

function byFoldedName(names: string[]): Map<string, string[]> {
  const groups = new Map<string, string[]>();
  for (const name of names) {
    const key = foldName(name);
    const group = groups.get(key);
    if (group) group.push(name);
    else groups.set(key, [name]);
  }
  return groups;
}
