// The entries of a directory tree, as walk, traverse and mirror pass them to filters and callbacks.
//
// A "run" is one call of walk, traverse or mirror. This folder holds the plain data that all runs
// share: entries, options, failures and warnings. An entry has no stat, so that listing a directory
// costs one `readdir` and nothing more.
import {
  deviceOf,
  joinPath,
  type DirectoryEntry,
  type EntryType,
  type Stat,
  type Task,
  type TaskFs,
} from '@treeport/fs';

/** A file, directory, symlink or special file that a walk, traverse or mirror has reached. */
export interface Entry {
  /** The last path component. For the root, that of its real path. */
  readonly name: string;
  /** Under `symlinks: 'follow'`, a symlink has the type of its target, unless it is dangling. */
  readonly type: EntryType;
  /** The root as it was given, joined with `relativePath`. */
  readonly path: string;
  /** The path from the root, separated by `/`. Empty for the root itself. */
  readonly relativePath: string;
  /** 0 for the root, 1 for its children, and so on. */
  readonly level: number;
}

/** Creates the entry for one child of a directory. */
export function childEntry(parent: Entry, name: string, type: EntryType): Entry {
  return {
    name,
    type,
    path: joinPath(parent.path, name),
    relativePath: parent.level === 0 ? name : `${parent.relativePath}/${name}`,
    level: parent.level + 1,
  };
}

/**
 * Converts a directory's listing to entries, sorted by name. This is the walk's inner loop, so it
 * computes the path prefixes once instead of calling {@link childEntry}.
 */
export function entriesOf(directory: Entry, listing: readonly DirectoryEntry[]): Entry[] {
  const pathPrefix = joinPath(directory.path, '');
  const relativePrefix = directory.level === 0 ? '' : `${directory.relativePath}/`;
  const level = directory.level + 1;
  let isSorted = true;
  let previous = '';
  const entries = listing.map(({ name, type }): Entry => {
    if (name < previous) isSorted = false;
    previous = name;
    return { name, type, path: pathPrefix + name, relativePath: relativePrefix + name, level };
  });
  return isSorted ? entries : entries.sort((a, b) => (a.name < b.name ? -1 : 1));
}

/**
 * Returns a key that identifies a directory under any path: its inode id, or else its real path.
 */
export function* identityOf(io: TaskFs, path: string, stat: Stat): Task<string> {
  return stat.id ?? (yield* io.realpath(path));
}

/**
 * Whether two directories are on different devices. Devices are named `store:device`, and are
 * compared only within one store: a directory that is pending in an overlay has a store of its own,
 * and must not look like a mount point.
 */
export function isOnOtherDevice(a: Stat, b: Stat): boolean {
  const [first, second] = [deviceOf(a), deviceOf(b)];
  return first !== second && first?.split(':')[0] === second?.split(':')[0];
}
