// Whether two paths are one entry. Equal ids say so, but different ones do not say otherwise.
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

/** An entry on one side of a mirror. */
export interface LocatedEntry {
  readonly side: Endpoint;
  readonly path: string;
  readonly stat: Stat;
  /** Give it where the path's last name may not be the entry's own. */
  readonly realPath?: string;
}

export function* isSameEntry(a: LocatedEntry, b: LocatedEntry): Task<boolean> {
  if (a.stat.type !== b.stat.type) return false;
  const hasIds = a.stat.id !== undefined && b.stat.id !== undefined;
  if (!hasIds) return a.side.fs === b.side.fs && (yield* isOtherSpelling(a, b));
  if (a.stat.id === b.stat.id) return true;
  if (deviceOf(a.stat) !== deviceOf(b.stat)) return yield* isSeenThrough(a, b);
  return nameKey(a) === nameKey(b) && (yield* isOtherSpelling(a, b));
}

function nameKey({ path, realPath = path }: LocatedEntry): string {
  return foldName(baseName(realPath));
}

/** A FUSE drive that ignores case gives each spelling of a path an inode of its own. */
function* isOtherSpelling(a: LocatedEntry, b: LocatedEntry): Task<boolean> {
  const [first, second] = [yield* realPathOf(a), yield* realPathOf(b)];
  if (a.side.fs === b.side.fs) {
    if (first === second) return true;
    if (foldName(first) !== foldName(second)) return false;
  }
  // Comparing the directories spares listing them once for each of many files.
  if (
    a.stat.type === 'file' &&
    !(yield* isSameEntry(yield* parentOf(a, first), yield* parentOf(b, second)))
  )
    return false;
  return (yield* listedIdentity(a.side.io, first)) === (yield* listedIdentity(b.side.io, second));
}

function* parentOf({ side }: LocatedEntry, realPath: string): Task<LocatedEntry> {
  const path = parentPath(realPath);
  return { side, path, realPath: path, stat: yield* side.io.stat(path) };
}

/** A link is an entry of its own, and is not followed. */
export function* realPathOf({ side: { io }, path, stat, realPath }: LocatedEntry): Task<string> {
  if (realPath !== undefined) return realPath;
  if (stat.type !== 'symlink') return yield* io.realpath(path);
  return joinPath(yield* io.realpath(parentPath(path)), baseName(path));
}

/** The id, or the path, of an entry when each name is spelt as its directory lists it. */
function* listedIdentity(io: TaskFs, realPath: string): Task<string> {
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

/** A mount such as bindfs shows the entries of another device, with their inodes and ctimes. */
function* isSeenThrough(a: LocatedEntry, b: LocatedEntry): Task<boolean> {
  const inodeOf = ({ stat }: LocatedEntry) => stat.id!.slice(stat.id!.lastIndexOf(':'));
  if (inodeOf(a) !== inodeOf(b)) return false;
  const ctimes: unknown[] = [];
  let isView = false;
  for (const spot of [a, b]) {
    const path = yield* realPathOf(spot);
    const place = spot.stat.type === 'symlink' ? parentPath(path) : path;
    isView ||= (yield* capabilitiesAt(spot.side.io, place)).borrowsInodes === true;
    ctimes.push((yield* spot.side.io.lstat(path)).ctimeMs);
  }
  return isView && ctimes[0] === ctimes[1];
}

/**
 * Whether two directories may be one although nothing shows it. A sandbox hides how its root is
 * spelt, so on a drive that ignores case only their times and their names are left to compare.
 */
export function* mayBeSameDirectory(a: LocatedEntry, b: LocatedEntry): Task<boolean> {
  if (a.side.fs === b.side.fs || a.stat.mtimeMs !== b.stat.mtimeMs) return false;
  if (deviceOf(a.stat) === undefined || deviceOf(a.stat) !== deviceOf(b.stat)) return false;
  if (!(yield* capabilitiesAt(b.side.io, b.path)).ignoresCase) return false;
  const names = new Set((yield* a.side.io.readdir(a.path)).map(({ name }) => name));
  const listing = yield* b.side.io.readdir(b.path);
  return listing.length === names.size && listing.every(({ name }) => names.has(name));
}

/** The index of the first of the spots that is this entry, or -1. */
export function* indexAmong(spots: readonly LocatedEntry[], entry: LocatedEntry): Task<number> {
  for (const [index, spot] of spots.entries()) if (yield* isSameEntry(spot, entry)) return index;
  return -1;
}
