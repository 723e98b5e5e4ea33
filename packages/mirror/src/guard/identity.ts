// Checks whether two paths, possibly on different endpoints, are the same entry. Equal ids (store,
// device and inode) prove it. Different ids do not disprove it, since FUSE can give one entry
// several.
import {
  attempt,
  baseName,
  capabilitiesAt,
  deviceOf,
  failed,
  foldName,
  isRealRoot,
  joinPath,
  parentPath,
  type Endpoint,
  type Stat,
  type Task,
  type TaskFs,
} from '@treeport/fs';

/** An entry in the source or the destination, with the endpoint through which it is reached. */
export interface LocatedEntry {
  readonly endpoint: Endpoint;
  readonly path: string;
  readonly stat: Stat;
  /**
   * Required if `path` may not end in the entry's own name, as with `a/..` or a followed symlink.
   */
  readonly realPath?: string;
}

/** Whether two paths are the same file, directory or symlink. Hard links count as the same file. */
export function* isSameEntry(a: LocatedEntry, b: LocatedEntry): Task<boolean> {
  if (a.stat.type !== b.stat.type) return false;
  const hasIds = a.stat.id !== undefined && b.stat.id !== undefined;
  if (!hasIds) return a.endpoint.fs === b.endpoint.fs && (yield* isSameByPath(a, b));
  if (a.stat.id === b.stat.id) return true;
  if (deviceOf(a.stat) !== deviceOf(b.stat)) return yield* isSameThroughMount(a, b);
  return foldedNameOf(a) === foldedNameOf(b) && (yield* isSameByPath(a, b));
}

/** Returns the index of the first of `entries` that is the same as `wanted`, or -1. */
export function* indexOfEntry(
  entries: readonly LocatedEntry[],
  wanted: LocatedEntry,
): Task<number> {
  for (const [index, entry] of entries.entries())
    if (yield* isSameEntry(entry, wanted)) return index;
  return -1;
}

/**
 * A heuristic for two directories that `isSameEntry` cannot match. A sandbox hides the real path of
 * its root, so on a case-insensitive volume only the mtimes and the listings are left to compare.
 */
export function* mayBeSameDirectory(a: LocatedEntry, b: LocatedEntry): Task<boolean> {
  if (a.endpoint.fs === b.endpoint.fs || a.stat.mtimeMs !== b.stat.mtimeMs) return false;
  if (deviceOf(a.stat) === undefined || deviceOf(a.stat) !== deviceOf(b.stat)) return false;
  if (!(yield* capabilitiesAt(b.endpoint.io, b.path)).ignoresCase) return false;
  const names = new Set((yield* a.endpoint.io.readdir(a.path)).map(({ name }) => name));
  const listing = yield* b.endpoint.io.readdir(b.path);
  return listing.length === names.size && listing.every(({ name }) => names.has(name));
}

/** Returns an entry's real path. If the entry is a symlink, only its parent is resolved. */
export function* realPathOf({
  endpoint: { io },
  path,
  stat,
  realPath,
}: LocatedEntry): Task<string> {
  if (realPath !== undefined) return realPath;
  if (stat.type !== 'symlink') return yield* io.realpath(path);
  return joinPath(yield* io.realpath(parentPath(path)), baseName(path));
}

function foldedNameOf({ path, realPath = path }: LocatedEntry): string {
  return foldName(baseName(realPath));
}

/**
 * Compares real paths, allowing for case aliases. A case-insensitive FUSE volume, such as exFAT,
 * gives `Music` and `music` different inodes although they are one directory.
 */
function* isSameByPath(a: LocatedEntry, b: LocatedEntry): Task<boolean> {
  const [pathA, pathB] = [yield* realPathOf(a), yield* realPathOf(b)];
  if (a.endpoint.fs === b.endpoint.fs) {
    if (pathA === pathB) return true;
    if (foldName(pathA) !== foldName(pathB)) return false;
  }
  // Comparing the parents first avoids listing them once for each of many file sources.
  if (
    a.stat.type === 'file' &&
    !(yield* isSameEntry(yield* parentOf(a, pathA), yield* parentOf(b, pathB)))
  )
    return false;
  return (yield* canonicalId(a.endpoint.io, pathA)) === (yield* canonicalId(b.endpoint.io, pathB));
}

function* parentOf({ endpoint }: LocatedEntry, realPath: string): Task<LocatedEntry> {
  const path = parentPath(realPath);
  return { endpoint, path, realPath: path, stat: yield* endpoint.io.stat(path) };
}

/**
 * Rewrites each component of a path as `readdir` lists it, and returns the id there, or that path.
 */
function* canonicalId(io: TaskFs, realPath: string): Task<string> {
  const names: string[] = [];
  let path = realPath;
  for (; !isRealRoot(path) && ![path, '.'].includes(parentPath(path)); path = parentPath(path)) {
    names.unshift(baseName(path));
  }
  for (const name of names) {
    const listing = yield* attempt(io.readdir(path));
    const listed = failed(listing) ? [] : listing.map((each) => each.name);
    const alias = listed.includes(name) ? name : listed.find((n) => foldName(n) === foldName(name));
    path = joinPath(path, alias ?? name);
  }
  return (yield* io.lstat(path)).id ?? path;
}

/**
 * A passthrough mount such as bindfs has its own device, but shows its base's inodes and ctimes.
 */
function* isSameThroughMount(a: LocatedEntry, b: LocatedEntry): Task<boolean> {
  const inodeOf = ({ stat }: LocatedEntry) => stat.id!.slice(stat.id!.lastIndexOf(':'));
  if (inodeOf(a) !== inodeOf(b)) return false;
  const ctimes: unknown[] = [];
  let isPassthrough = false;
  for (const entry of [a, b]) {
    const { io } = entry.endpoint;
    const path = yield* realPathOf(entry);
    const pathOnVolume = entry.stat.type === 'symlink' ? parentPath(path) : path;
    isPassthrough ||= (yield* capabilitiesAt(io, pathOnVolume)).borrowsInodes === true;
    ctimes.push((yield* io.lstat(path)).ctimeMs);
  }
  return isPassthrough && ctimes[0] === ctimes[1];
}
