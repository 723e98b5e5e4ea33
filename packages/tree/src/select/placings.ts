import { isWithin, pathBelow } from '@treeport/fs';

/**
 * The paths by which a user may know an entry of a mirror's destination. They differ from the
 * source's under `rename`, where case is ignored, with several sources, and through a kept link.
 */
export class Placings {
  /** Directories as the run spells them, each with its path from a root. */
  readonly #starts: [path: string, relativePath: string][];

  constructor(roots: readonly string[]) {
    this.#starts = [...new Set(roots)].map((root) => [root, '']);
  }

  add(path: string, relativePath: string): void {
    this.#starts.push([path, relativePath]);
  }

  spellingsOf(path: string): string[] {
    return this.#starts
      .filter(([start]) => isWithin(start, path))
      .map(([start, above]) => [above, pathBelow(start, path)].filter(Boolean).join('/'))
      .filter(Boolean);
  }
}
