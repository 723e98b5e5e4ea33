// Pairs the names in a source directory with those in its destination directory. The destination
// may treat different strings as one name: by case, by Unicode normalization, or by trailing dots.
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

/** The result of pairing two listings. The maps and the set are keyed by source name. */
export interface PairedNames {
  /** The type of each name's counterpart in the destination, if it has one. */
  readonly existing: ReadonlyMap<string, EntryType>;
  /** The name in the destination, where that differs: a case alias, or the result of `rename`. */
  readonly destinationNames: ReadonlyMap<string, string>;
  /** The destination's entries that no source name is paired with. */
  readonly extraneous: DirectoryEntry[];
  /**
   * New names that the destination may confuse with another source name. They differ from it only
   * in case, normalization or trailing dots, or they may be its 8.3 short name.
   */
  readonly mayCollide: ReadonlySet<string>;
  /** Set if the `rename` option is in use. */
  readonly renames?: Renames;
}

/** The destination directory, and how its volume treats names. */
interface Directory {
  readonly io: TaskFs;
  readonly path: string;
  readonly ignoresCase: boolean | undefined;
  readonly stableIds: boolean | undefined;
}

/** Pairs equal names first, and then looks for an alias of each source name that is left. */
export function* pairNames(
  directory: Directory,
  sourceListing: readonly DirectoryEntry[],
  destinationListing: readonly DirectoryEntry[],
): Task<PairedNames> {
  const unpaired = new Map<string, DirectoryEntry>();
  for (const entry of destinationListing) unpaired.set(entry.name, entry);
  const existing = new Map<string, EntryType>();
  const newNames: string[] = [];
  for (const { name } of sourceListing) {
    const entry = unpaired.get(name);
    if (entry) existing.set(name, entry.type);
    else newNames.push(name);
    unpaired.delete(name);
  }

  const mayCollide = new Set<string>();
  const destinationNames = new Map<string, string>();
  if (newNames.length > 0) {
    const unpairedByKey = groupByAliasKey([...unpaired.keys()]);
    const sourceByKey = groupByAliasKey([...existing.keys(), ...newNames]);
    for (const name of newNames) {
      const key = aliasKey(name);
      const candidates = unpairedByKey.get(key)?.filter((each) => unpaired.has(each)) ?? [];
      const alias = candidates.length > 0 && (yield* findAlias(directory, name, candidates));
      if (alias) {
        existing.set(name, unpaired.get(alias)!.type);
        destinationNames.set(name, alias);
        unpaired.delete(alias);
      } else if (
        sourceByKey.get(key)!.length > 1 ||
        (directory.ignoresCase && SHORT_NAME.test(name))
      ) {
        mayCollide.add(name);
      }
    }
  }
  return { existing, destinationNames, extraneous: [...unpaired.values()], mayCollide };
}

/**
 * Returns the listed name that `name` resolves to in the destination, if any. A volume may fold
 * names without declaring it, and one directory may differ from the rest of its volume. So the test
 * is whether `lstat` finds a name that was not listed.
 */
function* findAlias(
  { io, path, ignoresCase, stableIds }: Directory,
  name: string,
  candidates: string[],
) {
  const caseVariant = candidates.find((each) => foldCase(each) === foldCase(name));
  // FAT may cache each case variant of a name separately, so avoid looking up a second one.
  if (caseVariant !== undefined && ignoresCase && stableIds === false) return caseVariant;
  const stat = yield* attempt(io.lstat(joinPath(path, name)));
  if (failed(stat)) {
    if (stat.code === 'ENOENT') return undefined;
    throw stat;
  }
  const normalizedVariant = candidates.find((each) => each.normalize() === name.normalize());
  return normalizedVariant ?? caseVariant ?? candidates[0];
}

/** Groups the names that some volume could treat as one. */
export function groupByAliasKey(names: string[]): Map<string, string[]> {
  const groups = new Map<string, string[]>();
  for (const name of names) {
    const key = aliasKey(name);
    const group = groups.get(key);
    if (group) group.push(name);
    else groups.set(key, [name]);
  }
  return groups;
}

/** Folds case and normalization, and strips trailing dots and spaces, as FAT or Windows does. */
export function aliasKey(name: string): string {
  let end = name.length;
  while (name[end - 1] === '.' || name[end - 1] === ' ') end--;
  return foldName(name.slice(0, end));
}
