// Node's `Stats` and `Dirent` classes, and the conversion from the port's `Stat`.
import { TYPE_BITS, type EntryType, type Stat } from '@treeport/fs';
import { normalizeLexically } from '../../polyfill/paths.ts';

const TYPE_MASK = 0o170000;
const BLOCK_BYTES = 4096;

/** The S_IFMT bits of a type. 0 for FIFOs, sockets and devices, which the port calls `other`. */
const typeBitsOf = (type: EntryType) => (type === 'other' ? 0 : TYPE_BITS[type]);

/** The `is…()` methods that `Stats` and `Dirent` share. */
abstract class TypePredicates {
  protected abstract typeBits(): number;

  isFile(): boolean {
    return this.typeBits() === TYPE_BITS.file;
  }
  isDirectory(): boolean {
    return this.typeBits() === TYPE_BITS.directory;
  }
  isSymbolicLink(): boolean {
    return this.typeBits() === TYPE_BITS.symlink;
  }
  isFIFO(): boolean {
    return false;
  }
  isSocket(): boolean {
    return false;
  }
  isBlockDevice(): boolean {
    return false;
  }
  isCharacterDevice(): boolean {
    return false;
  }
}

export class Dirent extends TypePredicates {
  name: string | Buffer;
  parentPath: string;
  /** Node's older name for `parentPath`. */
  path: string;
  readonly #type: EntryType;

  constructor(name: string | Buffer, type: EntryType, parentPath: string) {
    super();
    this.name = name;
    this.parentPath = this.path = parentPath;
    this.#type = type;
  }

  protected typeBits(): number {
    return typeBitsOf(this.#type);
  }
}

/** Node's `fs.Stats`. `toNodeStats` assigns its fields. */
export class Stats extends TypePredicates {
  declare mode: number | bigint;

  protected typeBits(): number {
    return Number(this.mode) & TYPE_MASK;
  }
}

type StatsFields = Record<string, number | bigint | Date>;

/** Converts a `Stat`. If it has no id, `ino` is derived from `path`. */
export function toNodeStats(stat: Stat, path: string, bigint: unknown): Stats {
  const { size, mtimeMs, ctimeMs = mtimeMs, atimeMs = mtimeMs } = stat;
  const [dev, ino] = deviceAndInode(stat, path);
  // The port has no birth time, so use the latest time that it could be.
  const birthtimeMs = Math.min(mtimeMs, ctimeMs);
  const stats = new Stats() as Stats & StatsFields;
  stats.dev = dev;
  stats.mode = typeBitsOf(stat.type) | stat.mode;
  stats.nlink = stat.nlink ?? 1;
  stats.uid = stat.uid ?? 0;
  stats.gid = stat.gid ?? 0;
  stats.rdev = 0;
  stats.blksize = BLOCK_BYTES;
  stats.ino = Number(ino);
  stats.size = size;
  stats.blocks = Math.ceil(size / BLOCK_BYTES) * (BLOCK_BYTES / 512);
  stats.atimeMs = atimeMs;
  stats.mtimeMs = mtimeMs;
  stats.ctimeMs = ctimeMs;
  stats.birthtimeMs = birthtimeMs;
  if (bigint) convertToBigInt(stats, ino);
  stats.atime = toDate(stats.atimeMs);
  stats.mtime = toDate(stats.mtimeMs);
  stats.ctime = toDate(stats.ctimeMs);
  stats.birthtime = toDate(stats.birthtimeMs);
  return stats;
}

function toDate(ms: number | bigint): Date {
  return new Date(Math.round(Number(ms)));
}

/** Implements `{ bigint: true }`: converts every field, and adds the `…Ns` times. */
function convertToBigInt(stats: StatsFields, ino: string | number): void {
  for (const [name, value] of Object.entries(stats) as [string, number][]) {
    const whole = Math.floor(value);
    stats[name] = BigInt(whole);
    if (!name.endsWith('Ms')) continue;
    const microseconds = BigInt(whole) * 1000n + BigInt(Math.round((value - whole) * 1000));
    stats[name.replace('Ms', 'Ns')] = microseconds * 1000n;
  }
  stats.ino = BigInt(ino);
}

const DIGITS = /^\d+$/;

/**
 * Derives `dev` and `ino`, by which tools identify a file, from a `store:device:inode` id. A real
 * disk's device number and any numeric inode are kept, and other values are hashed. Without an id,
 * the path is hashed. A numeric inode stays a string of digits, because it may exceed 2^53.
 */
function deviceAndInode({ id }: Stat, path: string): [dev: number, ino: string | number] {
  if (id === undefined) return [1, hash(normalizeLexically(path))];
  const separator = id.lastIndexOf(':');
  const inode = id.slice(separator + 1);
  return [deviceNumber(id.slice(0, separator)), DIGITS.test(inode) ? inode : hash(inode)];
}

/** A one-entry cache: nearly every file is on the same device as the previous one. */
let lastDevice = { device: '', number: 1 };

function deviceNumber(device: string): number {
  if (device !== lastDevice.device) {
    lastDevice = {
      device,
      number: /^disk:\d+$/.test(device) ? Number(device.slice(5)) : hash(device),
    };
  }
  return lastDevice.number;
}

/** Joins two FNV-1a hashes into an integer from 2^52 to 2^53, above any likely real inode. */
function hash(text: string): number {
  let [low, high] = [0x811c9dc5, 0x050c5d1f];
  for (let index = 0; index < text.length; index++) {
    low = Math.imul(low ^ text.charCodeAt(index), 0x01000193);
    high = Math.imul(high ^ text.charCodeAt(index) ^ (low >>> 15), 0x01000193);
  }
  return (2 ** 20 + (high >>> 12)) * 2 ** 32 + (low >>> 0);
}
