// Resolves the source and destination roots of a copy pair, and rejects roots that cannot be used.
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
import type { CopyPair, MirrorEndpoints } from '../model/settings.ts';
import { isSameEntry, type LocatedEntry } from './identity.ts';

/** The two root directories, as they were before the pass. */
export interface Roots {
  readonly source: RunRoot;
  /**
   * Shared by the empty-source check and the pass, so that both act on the same entries. The pass
   * lists again only after it has created a destination with missing parents.
   */
  readonly sourceListing: ReaddirResult;
  readonly destinationPath: string;
  /** Undefined if the destination does not exist yet. */
  readonly destination: RunRoot | undefined;
  /**
   * Whether the source is one file. The roots are then the parent directories, and the destination
   * root gets none of the source root's attributes.
   */
  readonly isFileSource: boolean;
  /** How many trailing components of `destinationPath` do not exist yet. */
  readonly missingComponents: number;
  /** The destination if it exists, and otherwise its nearest existing ancestor. */
  readonly nearestExisting: { readonly path: string; readonly stat: Stat };
}

/** Finds both roots. Throws `SAME_DIRECTORY`, or an errno if either root cannot be used. */
export function* findRoots(endpoints: MirrorEndpoints, pair: CopyPair): Task<Roots> {
  const { source: sourcePath, destination: destinationPath, file } = pair;
  const source = yield* findRoot(endpoints.source.io, sourcePath, 'source');
  const nearest = yield* findNearestExisting(endpoints.destination, destinationPath);
  const destination = nearest.missingComponents
    ? undefined
    : yield* findRoot(endpoints.destination.io, destinationPath, 'destination');
  if (destination && !file) {
    const sourceRoot = locateRoot(endpoints.source, source);
    if (yield* isSameEntry(sourceRoot, locateRoot(endpoints.destination, destination))) {
      const message = `The source '${sourcePath}' and the destination '${destinationPath}' are the same directory`;
      throw new TreeportError('SAME_DIRECTORY', message);
    }
  }
  const sourceListing = file
    ? [{ name: file.sourceName, type: 'file' } as const]
    : yield* attempt(endpoints.source.io.readdir(sourcePath));
  return { source, sourceListing, destinationPath, destination, isFileSource: !!file, ...nearest };
}

/** Converts a root to the form that `isSameEntry` compares. */
export function locateRoot(endpoint: Endpoint, { entry, stat, realPath }: RunRoot): LocatedEntry {
  return { endpoint, path: entry.path, stat, realPath };
}

/** Walks up from the destination to the first path that exists. */
function* findNearestExisting(endpoint: Endpoint, destinationPath: string) {
  const { io } = endpoint;
  const unusable = (code: string, reason?: string) =>
    rootError(new FileSystemError(code, 'stat', destinationPath, { reason }), 'destination');
  let path = destinationPath;
  for (let missingComponents = 0; ; missingComponents++) {
    const stat = yield* attempt(io.stat(path));
    if (!failed(stat)) return { missingComponents, nearestExisting: { path, stat } };
    const hasNoParent = parentPath(path) === path || (yield* isRoot(endpoint, path));
    if (stat.code !== 'ENOENT' || hasNoParent) throw unusable(stat.code, stat.reason);
    // Once `missing` is created, `missing/../src` could turn out to be any directory, even the
    // source.
    if (baseName(path) === '..') throw unusable('ENOENT', 'it has ".." after a missing directory');
    if (!failed(yield* attempt(io.lstat(path))))
      throw unusable('ENOENT', `'${path}' is a dangling symlink`);
    path = parentPath(path);
  }
}
