import { foldCase, foldName, type Capabilities, type DirectoryEntry } from '@treeport/fs';
import type { Name } from './inode.ts';

/** Whether the drive takes some other spelling for this name. */
export function mayHaveOtherSpelling(drive: Capabilities, name: string): boolean {
  if (drive.ignoresCase) return true;
  return !!drive.ignoresNormalization && name.normalize('NFC') !== name.normalize('NFD');
}

/** Two names with the same key are one name on this drive. */
export function nameKeyOn({ ignoresCase, ignoresNormalization }: Capabilities) {
  return (name: string): string => {
    const normal = ignoresNormalization ? name.normalize() : name;
    return ignoresCase ? foldCase(normal) : normal;
  };
}

/** Whether the base has shown one entry under two spellings, in a directory that was not known to fold names. */
export function areAliases(a: Name, b: Name): boolean {
  const [first, second] = [a.inode.origin?.stat, b.inode.origin?.stat];
  if (a.parent !== b.parent || b.isHeld || first?.id === undefined || first.id !== second?.id)
    return false;
  const hasOneName = first.type === 'directory' || first.nlink === 1;
  return hasOneName && foldName(a.name) === foldName(b.name);
}

/** How the names are spelt in one directory of a drive that ignores case or normalisation. */
export class Spellings {
  readonly #keyOf: (name: string) => string;
  /** By folded name, how the overlay last spelt it. */
  readonly #given = new Map<string, string>();
  /** The same for the base, as it was last listed. */
  #listed = new Map<string, string>();
  #names = new Set<string>();

  constructor(drive: Capabilities, given: Iterable<string>) {
    this.#keyOf = nameKeyOn(drive);
    for (const name of given) this.noteGiven(name);
  }

  noteGiven(name: string): void {
    this.#given.set(this.#keyOf(name), name);
  }

  noteListing(entries: readonly DirectoryEntry[]): void {
    this.#names = new Set(entries.map(({ name }) => name));
    this.#listed = new Map(entries.map(({ name }) => [this.#keyOf(name), name]));
  }

  given(name: string): string | undefined {
    return this.#given.get(this.#keyOf(name));
  }

  listed(name: string): string | undefined {
    return this.#names.has(name) ? name : this.#listed.get(this.#keyOf(name));
  }

  /** For a name that the base is known to find, by rules of its own. */
  found(name: string): string | undefined {
    const key = foldName(name);
    return this.listed(name) ?? [...this.#names].find((each) => foldName(each) === key);
  }
}
