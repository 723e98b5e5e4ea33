import { isWithin, pathBelow } from '@treeport/fs';

/**
 * The paths by which a user may know an entry of a mirror's destination. They differ from the
 * source's under `rename`, where case is ignored, with several sources, and through a kept link.
 */
export class PathAliases {
  /** Directories as the run spells them, each with its path from the run's own destination. */
  readonly #starts: [path: string, relativePath: string][];
  readonly #top: string | undefined;

  /** `top` is the whole destination, where `root` is only the copy of one source. */
  constructor(root: string, top: string | undefined) {
    this.#starts = [[root, '']];
    this.#top = top === root ? undefined : top;
  }

  add(path: string, relativePath: string): void {
    this.#starts.push([path, relativePath]);
  }

  relativePathsOf(path: string): string[] {
    return this.#starts
      .filter(([start]) => isWithin(start, path))
      .map(([start, above]) => [above, pathBelow(start, path)].filter(Boolean).join('/'))
      .filter(Boolean);
  }

  /** The path from the whole destination, if that is another. */
  fromDestinationRoot(path: string): string | undefined {
    return this.#top !== undefined && isWithin(this.#top, path)
      ? pathBelow(this.#top, path)
      : undefined;
  }
}
