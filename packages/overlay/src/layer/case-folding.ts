// Name matching on volumes that ignore case or Unicode normalization, such as exFAT and APFS. A
// "case variant" is any other string that such a volume treats as the same name.
import { foldCase, foldName, type Capabilities, type DirectoryEntry } from '@treeport/fs';
import type { Dentry } from './inode.ts';

/** Whether the volume may treat some other string as this name. */
export function mayHaveCaseVariant(capabilities: Capabilities, name: string): boolean {
  if (capabilities.ignoresCase) return true;
  return !!capabilities.ignoresNormalization && name.normalize('NFC') !== name.normalize('NFD');
}

/** Returns a function that maps all case variants of a name to one key. */
export function nameKeyOn({ ignoresCase, ignoresNormalization }: Capabilities) {
  return (name: string): string => {
    const normal = ignoresNormalization ? name.normalize() : name;
    return ignoresCase ? foldCase(normal) : normal;
  };
}

/**
 * Whether two dentries are one base entry, looked up as `a` and as `A`. This detects a base that
 * ignores case without declaring it: same id, same folded name, and no hard link to explain it.
 */
export function areCaseAliases(a: Dentry, b: Dentry): boolean {
  const [first, second] = [a.inode.origin?.stat, b.inode.origin?.stat];
  if (a.parent !== b.parent || b.isDirty || first?.id === undefined || first.id !== second?.id)
    return false;
  const hasOneName = first.type === 'directory' || first.nlink === 1;
  return hasOneName && foldName(a.name) === foldName(b.name);
}

/** Maps any case variant to the name under which one directory stores the entry. */
export class CaseFoldIndex {
  readonly #keyOf: (name: string) => string;
  /** The names in the upper layer, by folded key. The latest variant wins. */
  readonly #upperByKey = new Map<string, string>();
  /** The names in the base's latest listing, by folded key. */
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

  /**
   * Like `findInBase`, but also tries the widest folding. Use it when `lstat` has found the name,
   * which proves that the base folds more than `nameKeyOn` does.
   */
  findInBaseLoosely(name: string): string | undefined {
    const key = foldName(name);
    return this.findInBase(name) ?? [...this.#baseNames].find((each) => foldName(each) === key);
  }
}
