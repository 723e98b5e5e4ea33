// Detects what the volume under a path supports: case sensitivity, timestamp resolution, modes,
// symlinks and so on. It never writes. On Linux it goes by the file system type. Where that leaves
// case sensitivity unknown, and on other platforms, it probes how names are compared.
import fs from 'node:fs';
import {
  attempt,
  failed,
  POSIX_CAPABILITIES,
  WINDOWS_PATHS,
  type Capabilities,
  type Stat,
  type Task,
  type TaskFs,
} from '@treeport/fs';
import { toTaskFunction } from '../node-like/node-calls.ts';
import { detectNameFolding } from './name-folding.ts';
import { findMount, realPathViaProc, type MountInfo } from './procfs.ts';
import { rawPath } from './raw-path.ts';
import { traits } from './traits.ts';

/** `ignoresCase` is left to a probe, since most of these can casefold single directories. */
const LINUX_NATIVE: Capabilities = { ...POSIX_CAPABILITIES, ignoresCase: undefined };

const FAT: Capabilities = {
  ignoresCase: true,
  timeStepMs: 2000,
  // FAT stores local time, so leave a day's margin at each end.
  timeRangeMs: [Date.UTC(1980, 0, 2), Date.UTC(2107, 11, 31)],
  modeBits: 0,
  owners: false,
  symlinks: false,
  hardLinks: false,
  // FAT has no inodes. Linux invents inode numbers, which change when its cache is evicted.
  stableIds: false,
  atomicPut: false,
  forbiddenCharacters: WINDOWS_PATHS.limits.forbiddenCharacters,
};

const EXFAT: Capabilities = { ...FAT, timeStepMs: 10, unicodeNames: true };

const BTRFS = 0x9123683e;
const XFS = 0x58465342;
const FUSE = 0x65735546;

/** Keyed by the magic number that `statfs(2)` returns in `f_type`. */
const CAPABILITIES_BY_MAGIC: Readonly<Record<number, Capabilities>> = {
  0xef53: LINUX_NATIVE, // ext2, ext3, ext4
  0x01021994: LINUX_NATIVE, // tmpfs
  0x794c7630: LINUX_NATIVE, // overlayfs
  0x2fc12fc1: LINUX_NATIVE, // ZFS
  0xf2f52010: LINUX_NATIVE, // F2FS
  0x4d44: FAT,
  0x2011bab0: EXFAT,
  [XFS]: LINUX_NATIVE,
  [BTRFS]: POSIX_CAPABILITIES,
};

const statfs = toTaskFunction<{ type: number }>(fs, 'statfs');

/** Returns the capabilities of the volume that contains `path`. Unknown ones are left out. */
export function* diskCapabilities(io: TaskFs, path: string): Task<Capabilities> {
  const stat = yield* io.stat(path);
  const isLinux = process.platform === 'linux';
  const realPath = yield* attempt(isLinux ? realPathViaProc(io, path) : io.realpath(path));
  if (failed(realPath)) return {};
  const declared = isLinux ? yield* linuxCapabilities(path, realPath, stat) : {};
  if (declared.ignoresCase !== undefined) return declared;
  const folding = yield* detectNameFolding(io, realPath, stat);
  // APFS and HFS+ ignore Unicode normalization even when they are case-sensitive.
  const assumed = process.platform === 'darwin' && { ignoresNormalization: true };
  return { ...declared, ...assumed, ...folding };
}

/** Derives capabilities from the file system type and the mount table. */
function* linuxCapabilities(path: string, realPath: string, stat: Stat): Task<Capabilities> {
  const fsStats = yield* attempt(statfs(rawPath(path)));
  if (failed(fsStats)) return {};
  const mount = findMount(realPath);
  const { type } = fsStats;
  const known = type === FUSE ? fuseCapabilities(mount, stat) : CAPABILITIES_BY_MAGIC[type];
  return {
    ...known,
    ...(known?.owners === false && !canSetTimes(stat, type) && { timeStepMs: Infinity }),
    ...(mount && { isMountPoint: mount.path === realPath }),
    ...(mount && (type === BTRFS || type === XFS) && { cloneGroup: mount.device }),
  };
}

/**
 * Whether this process may set timestamps on a volume without owners, such as FAT. There every file
 * belongs to the uid of the mount options. The kernel's own drivers, unlike FUSE, also allow it to
 * other users who have write permission.
 */
function canSetTimes({ uid, gid, mode }: Stat, type: number): boolean {
  if (traits.uid === 0 || traits.uid === uid) return true;
  if (type === FUSE) return false;
  const isInGroup = traits.gid === gid || traits.groups?.includes(gid!);
  return (mode & (isInGroup ? 0o022 : 0o002)) !== 0;
}

/**
 * Guesses the capabilities of a FUSE mount, whose magic number does not reveal the driver.
 *
 * No program can set a ctime, so a ctime without a fraction indicates a resolution of one second.
 * The type `fuseblk` without a subtype is used by the exFAT and NTFS drivers, and of those only
 * exFAT has whole seconds.
 */
function fuseCapabilities(mount: MountInfo | undefined, { ctimeMs }: Stat): Capabilities {
  const hasWholeSeconds = ctimeMs! % 1000 === 0;
  if (mount?.type === 'fuseblk') return hasWholeSeconds ? { ...EXFAT, timeStepMs: 1000 } : {};
  // For example `fuse.sshfs` or `fuse.bindfs`.
  const hasSubtype = mount?.type.includes('.');
  return { borrowsInodes: true, ...(hasSubtype && hasWholeSeconds && { timeStepMs: 1000 }) };
}
