// The other relative paths that a user's filter may use for an entry in a mirror's destination.
import { isWithin, pathBelow } from '@treeport/fs';

/**
 * Filters normally see an entry's path relative to the source. Its path in the destination can
 * differ: under `rename`, on a case-insensitive volume, with several sources, or behind a symlink
 * that `keepDirectoryLinks` keeps. A filter that matches any of these paths must protect it from
 * deletion.
 */
export class PathAliases {
  /**
   * Directories by the path that the run uses, each with its path relative to this source's copy.
   */
  readonly #bases: [path: string, relativePath: string][];
  readonly #destinationRoot: string | undefined;

  /** `root` is the copy of one source. With several sources, it lies inside `destinationRoot`. */
  constructor(root: string, destinationRoot: string | undefined) {
    this.#bases = [[root, '']];
    this.#destinationRoot = destinationRoot === root ? undefined : destinationRoot;
  }

  /**
   * Records that the symlink at `path` resolves to the directory at `relativePath` below the root.
   */
  add(path: string, relativePath: string): void {
    this.#bases.push([path, relativePath]);
  }

  /**
   * Returns every known path, relative to this source's copy, of the destination entry at `path`.
   */
  relativePathsOf(path: string): string[] {
    return this.#bases
      .filter(([base]) => isWithin(base, path))
      .map(([base, prefix]) => [prefix, pathBelow(base, path)].filter(Boolean).join('/'))
      .filter(Boolean);
  }

  /**
   * Returns the path relative to the whole destination, unless that is this source's copy itself.
   */
  fromDestinationRoot(path: string): string | undefined {
    const root = this.#destinationRoot;
    return root !== undefined && isWithin(root, path) ? pathBelow(root, path) : undefined;
  }
}
