import { TYPE_BITS, type EntryType, type Stat } from '@treeport/fs';
import { normalizeLexically } from '../../polyfill/paths.ts';

const TYPE_MASK = 0o170000;
const BLOCK_BYTES = 4096;

/** The port does not say what kind of `'other'` a file is, so such a one is of no kind. */
const typeBitsOf = (type: EntryType) => (type === 'other' ? 0 : TYPE_BITS[type]);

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

export class Stats extends TypePredicates {
  declare mode: number | bigint;

  protected typeBits(): number {
    return Number(this.mode) & TYPE_MASK;
  }
}

type StatsFields = Record<string, number | bigint | Date>;

/** `path` stands for the file where the adapter gives no id. */
export function toNodeStats(stat: Stat, path: string, bigint: unknown): Stats {
  const { size, mtimeMs, ctimeMs = mtimeMs, atimeMs = mtimeMs } = stat;
  const [dev, ino] = deviceAndInode(stat, path);
  // The port knows no time of birth. It is no later than this.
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
 * The device and inode numbers by which tools tell one file from another, as digits or as a number.
 * A disk's are its own. Where the adapter gives no id, the path stands for the file.
 */
export function deviceAndInode({ id }: Stat, path: string): [dev: number, ino: string | number] {
  if (id === undefined) return [1, hash(normalizeLexically(path))];
  const separator = id.lastIndexOf(':');
  const inode = id.slice(separator + 1);
  return [deviceNumber(id.slice(0, separator)), DIGITS.test(inode) ? inode : hash(inode)];
}

/** Nearly every file is on the same device as the one before. */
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

/** Two rounds of FNV-1a, joined into 52 bits that lie above any number a disk is likely to give. */
function hash(text: string): number {
  let [low, high] = [0x811c9dc5, 0x050c5d1f];
  for (let index = 0; index < text.length; index++) {
    low = Math.imul(low ^ text.charCodeAt(index), 0x01000193);
    high = Math.imul(high ^ text.charCodeAt(index) ^ (low >>> 15), 0x01000193);
  }
  return (2 ** 20 + (high >>> 12)) * 2 ** 32 + (low >>> 0);
}
