import {
  attempt,
  baseName,
  failed,
  FileSystemError,
  isRoot,
  parentPath,
  TreeportError,
  type Endpoint,
  type Stat,
  type Task,
} from '@treeport/fs';
import { findRoot, rootError, type ReaddirResult, type RunRoot } from '@treeport/tree';
import type { CopyPair } from '../copy-pairs.ts';
import type { MirrorEndpoints } from '../model/settings.ts';
import { isSameEntry, type LocatedEntry } from './identity.ts';

/** The two roots as they were found before the run. */
export interface Roots {
  readonly source: RunRoot;
  /** Read once, so that the run acts on the very listing that the guards judged. */
  readonly sourceListing: ReaddirResult;
  readonly destinationPath: string;
  /** Undefined when the destination is yet to be created. */
  readonly destination: RunRoot | undefined;
  /** The roots are then only the directories that hold the file, and lend each other nothing. */
  readonly isForFile: boolean;
  /** How many names at the end of its path are yet to be created. */
  readonly missingNames: number;
  /** The destination, or the directory in which those names will be created. */
  readonly foundation: { readonly path: string; readonly stat: Stat };
}

/** Finds both roots, and refuses a pair that no mirror can work on. */
export function* findRoots(sides: MirrorEndpoints, leg: CopyPair): Task<Roots> {
  const { source: sourcePath, destination: destinationPath, file } = leg;
  const source = yield* findRoot(sides.source.io, sourcePath, 'source');
  const found = yield* countMissing(sides.destination, destinationPath);
  const destination = found.missingNames
    ? undefined
    : yield* findRoot(sides.destination.io, destinationPath, 'destination');
  if (destination && !file && (yield* isDestination(sides, source, destination))) {
    const message = `The source '${sourcePath}' and the destination '${destinationPath}' are the same directory`;
    throw new TreeportError('SAME_DIRECTORY', message);
  }
  const sourceListing = file
    ? [{ name: file.from, type: 'file' } as const]
    : yield* attempt(sides.source.io.readdir(sourcePath));
  return { source, sourceListing, destinationPath, destination, isForFile: !!file, ...found };
}

export function spotOf(side: Endpoint, { entry, stat, realPath }: RunRoot): LocatedEntry {
  return { side, path: entry.path, stat, realPath };
}

function isDestination(
  sides: MirrorEndpoints,
  inSource: RunRoot,
  destination: RunRoot,
): Task<boolean> {
  return isSameEntry(spotOf(sides.source, inSource), spotOf(sides.destination, destination));
}

/** How many names at the end of the path do not exist yet, and the directory that does. */
function* countMissing(side: Endpoint, given: string) {
  const { io } = side;
  const refuse = (code: string, reason?: string) =>
    rootError(new FileSystemError(code, 'stat', given, { reason }), 'destination');
  let path = given;
  for (let missing = 0; ; missing++) {
    const stat = yield* attempt(io.stat(path));
    if (!failed(stat)) return { missingNames: missing, foundation: { path, stat } };
    const isTop = parentPath(path) === path || (yield* isRoot(side, path));
    if (stat.code !== 'ENOENT' || isTop) throw refuse(stat.code, stat.reason);
    // Once its parents were made, such a path could turn out to be any directory, the source too.
    if (baseName(path) === '..') throw refuse('ENOENT', 'it has ".." after a missing directory');
    if (!failed(yield* attempt(io.lstat(path))))
      throw refuse('ENOENT', `'${path}' is a dangling link`);
    path = parentPath(path);
  }
}
