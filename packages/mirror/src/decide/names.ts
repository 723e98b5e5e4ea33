import {
  attempt,
  failed,
  foldCase,
  foldName,
  joinPath,
  SHORT_NAME,
  type DirectoryEntry,
  type EntryType,
  type Task,
  type TaskFs,
} from '@treeport/fs';
import type { Renames } from './renames.ts';

/** How the names of a source directory stand to those of its counterpart. */
export interface PairedNames {
  /** What the destination has under each source name, in whatever spelling. */
  readonly existing: ReadonlyMap<string, EntryType>;
  /** The destination's spelling of those among them that it spells otherwise. */
  readonly spellings: ReadonlyMap<string, string>;
  /** What the destination has and the source lacks. */
  readonly extra: DirectoryEntry[];
  /**
   * New names that differ from another source name only in case, accent form or final dots, or
   * that may be the short name of another.
   */
  readonly mayCollide: ReadonlySet<string>;
  /** Given under `rename`. `spellings` then has the new names too. */
  readonly renames?: Renames;
}

/** A directory of the destination. */
interface Directory {
  readonly io: TaskFs;
  readonly path: string;
  readonly ignoresCase: boolean | undefined;
  readonly stableIds: boolean | undefined;
}

/**
 * Pairs the two listings. A destination may ignore case or normalise accents without saying so;
 * but where it does, a name that it did not list can be found all the same.
 */
export function* pairNames(
  directory: Directory,
  inSource: readonly DirectoryEntry[],
  inDestination: readonly DirectoryEntry[],
): Task<PairedNames> {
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
  const spellings = new Map<string, string>();
  if (fresh.length > 0) {
    const others = byFoldedName([...unpaired.keys()]);
    const twins = byFoldedName([...existing.keys(), ...fresh]);
    for (const name of fresh) {
      const key = keyOf(name);
      const candidates = others.get(key)?.filter((each) => unpaired.has(each)) ?? [];
      const alias = candidates.length > 0 && (yield* findAlias(directory, name, candidates));
      if (alias) {
        existing.set(name, unpaired.get(alias)!.type);
        spellings.set(name, alias);
        unpaired.delete(alias);
      } else if (twins.get(key)!.length > 1 || (directory.ignoresCase && SHORT_NAME.test(name))) {
        mayCollide.add(name);
      }
    }
  }
  return { existing, spellings, extra: [...unpaired.values()], mayCollide };
}

function* findAlias(
  { io, path, ignoresCase, stableIds }: Directory,
  name: string,
  candidates: string[],
) {
  const sure = candidates.find((each) => foldCase(each) === foldCase(name));
  // FAT may cache each spelling apart, so it is not asked. Elsewhere one directory may mind case.
  if (sure !== undefined && ignoresCase && stableIds === false) return sure;
  const stat = yield* attempt(io.lstat(joinPath(path, name)));
  if (failed(stat)) {
    if (stat.code === 'ENOENT') return undefined;
    throw stat;
  }
  return candidates.find((each) => each.normalize() === name.normalize()) ?? sure ?? candidates[0];
}

export function byFoldedName(names: string[]): Map<string, string[]> {
  const groups = new Map<string, string[]>();
  for (const name of names) {
    const key = keyOf(name);
    const group = groups.get(key);
    if (group) group.push(name);
    else groups.set(key, [name]);
  }
  return groups;
}

/** FAT drops the dots at the end of a name, and Windows the blanks too. */
export function keyOf(name: string): string {
  let end = name.length;
  while (name[end - 1] === '.' || name[end - 1] === ' ') end--;
  return foldName(name.slice(0, end));
}
