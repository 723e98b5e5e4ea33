// Converts between the values of `node:fs` (`Stats`, `Dirent`, seconds) and those of the port.
//
// A `Stat` has the id `store:device:inode`. The store name tells the real disk and each virtual
// file system apart, since their inode numbers overlap.
import {
  sharedByBuilds,
  TYPE_BITS,
  withAccessTime,
  type DirectoryEntry,
  type EntryType,
  type Stat,
} from '@treeport/fs';

/** The members of `fs.Stats` that are used. */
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

/** The members of `fs.Dirent` that are used. */
export interface NodeDirent<Name = string> {
  readonly name: Name;
  isFile(): boolean;
  isDirectory(): boolean;
  isSymbolicLink(): boolean;
}

/** Returns the entry type in the `S_IFMT` bits of a mode. */
export function typeOfMode(mode: number): EntryType {
  const bits = mode & 0o170000;
  if (bits === TYPE_BITS.file) return 'file';
  if (bits === TYPE_BITS.directory) return 'directory';
  return bits === TYPE_BITS.symlink ? 'symlink' : 'other';
}

/** Returns the entry type of an `fs.Dirent` or an `fs.Stats`. */
export function typeOfDirent(dirent: Omit<NodeDirent, 'name'>): EntryType {
  if (dirent.isFile()) return 'file';
  if (dirent.isDirectory()) return 'directory';
  return dirent.isSymbolicLink() ? 'symlink' : 'other';
}

/** Converts a listing. The spread is for Jest, where Node's arrays belong to another realm. */
export function toEntries(dirents: readonly NodeDirent[]): DirectoryEntry[] {
  return [...dirents].map(toEntry);
}

function toEntry(dirent: NodeDirent): DirectoryEntry {
  return { name: dirent.name, type: typeOfDirent(dirent) };
}

/** Whether a name may have lost bytes: Node decodes invalid UTF-8 as U+FFFD. */
export function hasReplacementChar({ name }: { readonly name: string }): boolean {
  return name.includes('\ufffd');
}

/**
 * Converts milliseconds to an argument for `utimes`, with microsecond precision. This function is
 * stringified for the worker threads, so it must not refer to anything outside itself.
 *
 * @param stepsPerSecond The resolution to which `utimes` truncates.
 */
export function toUtimesSeconds(ms: number, stepsPerSecond: number): number | string {
  // Round down, so that a time never moves into the next second. The 0.25 absorbs the
  // floating-point error of the multiplication.
  const microseconds = Math.floor(ms * 1000 + 0.25);
  // `utimes` truncates, so add half a step. Otherwise 1.001 could be stored as 1.000999.
  const seconds = microseconds / 1e6 + (ms < 0 ? -0.5 : 0.5) / stepsPerSecond;
  // Node treats a negative number as "now", but accepts the same value as a string.
  return seconds < 0 ? String(seconds) : seconds;
}

/** Converts `fs.Stats`. `store` returns the store name for a device number. */
export function toStat(stats: NodeStats, store: (device: number) => string): Stat {
  // lightning-fs has no type bits in its modes.
  const type = stats.mode > 0o7777 ? typeOfMode(stats.mode) : typeOfDirent(stats);
  return withAccessTime(toStatWithType(stats, type, store), stats.atimeMs);
}

/** Like `toStat`, for bare numbers such as a worker thread returns. It sets no `atimeMs`. */
export function toStatWithType(
  stats: Omit<NodeStats, keyof NodeDirent | 'atimeMs'>,
  type: EntryType,
  store: (device: number) => string,
): Stat {
  const { dev, ino, mtimeMs, ctimeMs, uid, gid } = stats;
  const size = type === 'directory' ? 0 : stats.size;
  const nlink = type === 'directory' ? 1 : stats.nlink;
  // A missing or imprecise inode number gets no id, or two files could be taken for one.
  const id = ino > 0 && !hasImpreciseInode(stats) ? `${store(dev)}:${dev}:${ino}` : undefined;
  const mode = stats.mode & 0o7777;
  return { type, size, mode, mtimeMs, ctimeMs, id, uid, gid, nlink };
}

/** Whether the inode number is too large for a double, so that it needs `{ bigint: true }`. */
export function hasImpreciseInode({ ino }: Pick<NodeStats, 'ino'>): boolean {
  return ino > Number.MAX_SAFE_INTEGER;
}

/** The store name of the real disk. */
export const DISK_STORE = 'disk';

const storeNames = sharedByBuilds('storeNames', new WeakMap<object, string>());

/** Returns the store name of a virtual file system. All adapters on one `api` share it. */
export function storeNameOf(api: object): string {
  let name = storeNames.get(api);
  if (!name) storeNames.set(api, (name = `volume-${Math.random().toString(36).slice(2)}`));
  return name;
}
