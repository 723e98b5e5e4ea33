import { foldCase, foldName, type Capabilities, type DirectoryEntry } from '@treeport/fs';
import type { Dentry } from './inode.ts';

/** Whether the drive takes some other spelling for this name. */
export function mayHaveCaseVariant(capabilities: Capabilities, name: string): boolean {
  if (capabilities.ignoresCase) return true;
  return !!capabilities.ignoresNormalization && name.normalize('NFC') !== name.normalize('NFD');
}

/** Two names with the same key are one name on this drive. */
export function nameKeyOn({ ignoresCase, ignoresNormalization }: Capabilities) {
  return (name: string): string => {
    const normal = ignoresNormalization ? name.normalize() : name;
    return ignoresCase ? foldCase(normal) : normal;
  };
}

/** Whether the base has shown one entry under two spellings, in a directory that was not known to fold names. */
export function areCaseAliases(a: Dentry, b: Dentry): boolean {
  const [first, second] = [a.inode.origin?.stat, b.inode.origin?.stat];
  if (a.parent !== b.parent || b.isDirty || first?.id === undefined || first.id !== second?.id)
    return false;
  const hasOneName = first.type === 'directory' || first.nlink === 1;
  return hasOneName && foldName(a.name) === foldName(b.name);
}

/** How the names are spelt in one directory of a drive that ignores case or normalisation. */
export class CaseFoldIndex {
  readonly #keyOf: (name: string) => string;
  /** By folded name, how the overlay last spelt it. */
  readonly #upperByKey = new Map<string, string>();
  /** The same for the base, as it was last listed. */
  #baseByKey = new Map<string, string>();
  #baseNames = new Set<string>();

  constructor(capabilities: Capabilities, upperNames: Iterable<string>) {
    this.#keyOf = nameKeyOn(capabilities);
    for (const name of upperNames) this.addUpperName(name);
  }

  addUpperName(name: string): void {
    this.#upperByKey.set(this.#keyOf(name), name);
  }

  setBaseListing(entries: readonly DirectoryEntry[]): void {
    this.#baseNames = new Set(entries.map(({ name }) => name));
    this.#baseByKey = new Map(entries.map(({ name }) => [this.#keyOf(name), name]));
  }

  findInUpper(name: string): string | undefined {
    return this.#upperByKey.get(this.#keyOf(name));
  }

  findInBase(name: string): string | undefined {
    return this.#baseNames.has(name) ? name : this.#baseByKey.get(this.#keyOf(name));
  }

  /** For a name that the base is known to find, by rules of its own. */
  findInBaseLoosely(name: string): string | undefined {
    const key = foldName(name);
    return this.findInBase(name) ?? [...this.#baseNames].find((each) => foldName(each) === key);
  }
}
