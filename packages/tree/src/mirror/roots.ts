import { attempt, baseName, failed, FileSystemError, isWithin, joinPath } from '@treeport/fs';
import { parentPath, TreeportError, type Io, type Side, type Stat, type Task } from '@treeport/fs';
import { findRoot, identityOf, refusal, type Root } from '../entry.ts';
import type { Listing } from '../lister.ts';
import type { Sides } from './workspace.ts';

/** The two roots as they were found before the run. */
export interface Roots {
  readonly source: Root;
  /** Read once, so that the run acts on the very listing that the guards judged. */
  readonly sourceListing: Listing;
  readonly destinationPath: string;
  /** Undefined when the destination is yet to be created. */
  readonly destination: Root | undefined;
  /** How many names at the end of its path are yet to be created. */
  readonly missingNames: number;
}

/** Finds both roots, and refuses a pair that no mirror can work on. */
export function* findRoots(sides: Sides, sourcePath: string, destinationPath: string): Task<Roots> {
  const source = yield* findRoot(sides.source.io, sourcePath, 'source');
  const missing = yield* countMissing(sides.destination.io, destinationPath);
  const destination = missing
    ? undefined
    : yield* findRoot(sides.destination.io, destinationPath, 'destination');
  if (destination && isSameEntry(sides, identity(source), identity(destination))) {
    const message = `The source '${sourcePath}' and the destination '${destinationPath}' are the same directory`;
    throw new TreeportError('SAME_DIRECTORY', message);
  }
  const sourceListing = yield* attempt(sides.source.io.readdir(sourcePath));
  return { source, sourceListing, destinationPath, destination, missingNames: missing };
}

/** Names an entry: by its id, or failing that by its real path on its own file system. */
export interface Identity {
  readonly name: string;
  readonly isId: boolean;
}

export function identity({ stat, realPath }: Root): Identity {
  return { name: stat.id ?? realPath, isId: stat.id !== undefined };
}

export function* identify({ io }: Side, path: string, stat: Stat): Task<Identity> {
  return { name: yield* identityOf(io, path, stat), isId: stat.id !== undefined };
}

export function isSameEntry(sides: Sides, inSource: Identity, inDestination: Identity) {
  const isComparable = inSource.isId || sides.source.fs === sides.destination.fs;
  return isComparable && inSource.name === inDestination.name;
}

/** False is certain. Between two adapters of one storage, paths cannot rule it out. */
export function mayHoldSource(sides: Sides, { source, destination }: Roots): boolean {
  if (!destination) return false;
  if (sides.source.fs === sides.destination.fs) {
    return isWithin(destination.realPath, source.realPath);
  }
  const store = (root: Root) => root.stat.id?.replace(/:[^:]*:[^:]*$|^[^:]*$/, '');
  return store(source) !== undefined && store(source) === store(destination);
}

/** Ends the run if this directory of the destination, which it would change, is the source. */
export function* refuseIfSource(sides: Sides, roots: Roots, path: string, stat: Stat): Task {
  const found = yield* identify(sides.destination, path, stat);
  if (!isSameEntry(sides, identity(roots.source), found)) return;
  const message =
    `The source '${roots.source.entry.path}' lies inside the destination, at '${path}', ` +
    'where the run would overwrite or delete it';
  throw new TreeportError('SOURCE_IN_DESTINATION', message);
}

/** Refuses to empty a destination because its source is empty, as an unmounted disk is. */
export function* refuseEmptySource(sides: Sides, roots: Roots): Task {
  const { source, sourceListing, destination } = roots;
  if (!destination || failed(sourceListing) || sourceListing.length > 1) return;
  const [only] = sourceListing;
  if (only) {
    if (only.type !== 'directory') return;
    const inside = yield* findRoot(sides.source.io, joinPath(source.entry.path, only.name));
    if (!isSameEntry(sides, identity(inside), identity(destination))) return;
  }
  if ((yield* sides.destination.io.readdir(roots.destinationPath)).length === 0) return;
  const message =
    `The source '${source.entry.path}' is empty and the destination is not, so everything there ` +
    'would be deleted. Is a disk not mounted? If this is meant, set allowEmptySource';
  throw new TreeportError('EMPTY_SOURCE', message);
}

/** How many names at the end of the path do not exist yet. */
function* countMissing(io: Io, given: string): Task<number> {
  const refuse = (code: string, reason?: string) =>
    refusal(new FileSystemError(code, 'stat', given, { reason }), 'destination');
  let path = given;
  for (let missing = 0; ; missing++) {
    const stat = yield* attempt(io.stat(path));
    if (!failed(stat)) return missing;
    if (stat.code !== 'ENOENT' || parentPath(path) === path) throw refuse(stat.code, stat.reason);
    // Once its parents were made, such a path could turn out to be any directory, the source too.
    if (baseName(path) === '..') throw refuse('ENOENT', 'it has ".." after a missing directory');
    if (!failed(yield* attempt(io.lstat(path))))
      throw refuse('ENOENT', `'${path}' is a dangling link`);
    path = parentPath(path);
  }
}
