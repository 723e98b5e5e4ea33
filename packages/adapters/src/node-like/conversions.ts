import {
  sharedByBuilds,
  TYPE_BITS,
  withAccessTime,
  type DirectoryEntry,
  type EntryType,
  type Stat,
} from '@treeport/fs';

export interface NodeStats extends Omit<NodeDirent, 'name'> {
  readonly dev: number;
  readonly ino: number;
  readonly mode: number;
  readonly uid: number;
  readonly gid: number;
  readonly nlink: number;
  readonly size: number;
  readonly atimeMs: number;
  readonly mtimeMs: number;
  readonly ctimeMs: number;
}

export interface NodeDirent<Name = string> {
  readonly name: Name;
  isFile(): boolean;
  isDirectory(): boolean;
  isSymbolicLink(): boolean;
}

export function typeOfMode(mode: number): EntryType {
  const bits = mode & 0o170000;
  if (bits === TYPE_BITS.file) return 'file';
  if (bits === TYPE_BITS.directory) return 'directory';
  return bits === TYPE_BITS.symlink ? 'symlink' : 'other';
}

export function typeOfDirent(dirent: Omit<NodeDirent, 'name'>): EntryType {
  if (dirent.isFile()) return 'file';
  if (dirent.isDirectory()) return 'directory';
  return dirent.isSymbolicLink() ? 'symlink' : 'other';
}

/** The list is made anew: under Jest, an array from Node is of another `Array` than the caller's. */
export function toEntries(dirents: readonly NodeDirent[]): DirectoryEntry[] {
  return [...dirents].map(toEntry);
}

function toEntry(dirent: NodeDirent): DirectoryEntry {
  return { name: dirent.name, type: typeOfDirent(dirent) };
}

/** Node reads a byte that is not UTF-8 as the replacement character. */
export function hasReplacementChar({ name }: { readonly name: string }): boolean {
  return name.includes('\ufffd');
}

/** A time as `utimes` takes it, to the microsecond. */
export function toUtimesSeconds(ms: number, stepsPerSecond: number): number | string {
  // Rounded down, so that no time moves into the next second, but not for the product's own error.
  const microseconds = Math.floor(ms * 1000 + 0.25);
  // Seconds are cut down to a whole step, so half of one keeps 1.001 from becoming 1.000999.
  const seconds = microseconds / 1e6 + (ms < 0 ? -0.5 : 0.5) / stepsPerSecond;
  // Node takes a negative number for "now", but not the same number as text.
  return seconds < 0 ? String(seconds) : seconds;
}

export function toStat(stats: NodeStats, store: (device: number) => string): Stat {
  // lightning-fs keeps the type apart from the mode.
  const type = stats.mode > 0o7777 ? typeOfMode(stats.mode) : typeOfDirent(stats);
  return withAccessTime(toStatWithType(stats, type, store), stats.atimeMs);
}

export function toStatWithType(
  stats: Omit<NodeStats, keyof NodeDirent | 'atimeMs'>,
  type: EntryType,
  store: (device: number) => string,
): Stat {
  const { dev, ino, mtimeMs, ctimeMs, uid, gid } = stats;
  const size = type === 'directory' ? 0 : stats.size;
  const nlink = type === 'directory' ? 1 : stats.nlink;
  // An inode number that is absent or was rounded would make two files pass for one.
  const id = ino > 0 && !hasImpreciseInode(stats) ? `${store(dev)}:${dev}:${ino}` : undefined;
  const mode = stats.mode & 0o7777;
  return { type, size, mode, mtimeMs, ctimeMs, id, uid, gid, nlink };
}

/** Whether only `{ bigint: true }` can tell the inode number. */
export function hasImpreciseInode({ ino }: Pick<NodeStats, 'ino'>): boolean {
  return ino > Number.MAX_SAFE_INTEGER;
}

export const DISK_STORE = 'disk';

const storeNames = sharedByBuilds('storeNames', new WeakMap<object, string>());

/** A name for a storage that is not the disk, the same for each adapter on the same object. */
export function storeNameOf(api: object): string {
  let name = storeNames.get(api);
  if (!name) storeNames.set(api, (name = `volume-${Math.random().toString(36).slice(2)}`));
  return name;
}
