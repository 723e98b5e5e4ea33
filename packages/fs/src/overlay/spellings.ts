import { foldCase, foldName } from '../paths.ts';
import type { DirectoryEntry } from '../port.ts';

/** How the names are spelt in one directory of a drive that ignores case. */
export class Spellings {
  /** By folded name, how the overlay last spelt it. */
  readonly #given = new Map<string, string>();
  /** The same for the base, as it was last listed. */
  #listed = new Map<string, string>();
  #names = new Set<string>();

  constructor(given: Iterable<string>) {
    for (const name of given) this.noteGiven(name);
  }

  noteGiven(name: string): void {
    this.#given.set(foldCase(name), name);
  }

  noteListing(entries: readonly DirectoryEntry[]): void {
    this.#names = new Set(entries.map(({ name }) => name));
    this.#listed = new Map(entries.map(({ name }) => [foldCase(name), name]));
  }

  given(name: string): string | undefined {
    return this.#given.get(foldCase(name));
  }

  listed(name: string): string | undefined {
    return this.#names.has(name) ? name : this.#listed.get(foldCase(name));
  }

  /** For a name that the base is known to find, by rules of its own. */
  found(name: string): string | undefined {
    const key = foldName(name);
    return this.listed(name) ?? [...this.#names].find((each) => foldName(each) === key);
  }
}
