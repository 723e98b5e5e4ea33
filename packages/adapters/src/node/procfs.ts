// Reads Linux's /proc: single files, the real path of a descriptor, and the mount table. Every
// function also works where /proc is missing, by returning nothing or by a fallback.
import fs from 'node:fs';
import { attempt, decodeName, failed, isWithin, type Task, type TaskFs } from '@treeport/fs';
import { toTaskFunction } from '../node-like/node-calls.ts';
import { rawPath } from './raw-path.ts';

/** Reads a file below /proc as Latin-1, one character per byte. Returns `''` on failure. */
export function readProc(path: string): string {
  try {
    return fs.readFileSync(`/proc/${path}`, 'latin1');
  } catch {
    return '';
  }
}

/** Reads the target of a symlink below /proc. Returns `''` on failure. */
export function readProcSymlink(path: string): string {
  try {
    return fs.readlinkSync(`/proc/${path}`);
  } catch {
    return '';
  }
}

/** Linux's `open` flag for a descriptor that only refers to a path. It needs no read permission. */
const O_PATH = 0o10000000;
const open = toTaskFunction<number>(fs, 'open');

/**
 * Resolves a path by opening it and reading `/proc/self/fd/N`. In a deep tree that is much faster
 * than the fallback, `realpath(3)`, which looks up every ancestor separately.
 */
export function* realPathViaProc(io: TaskFs, path: string): Task<string> {
  const descriptor = yield* attempt(open(rawPath(path), O_PATH));
  if (failed(descriptor)) return yield* io.realpath(path);
  const realPath = yield* attempt(io.readlink!(`/proc/self/fd/${descriptor}`));
  fs.closeSync(descriptor);
  return failed(realPath) ? yield* io.realpath(path) : realPath;
}

/** One line of `/proc/self/mountinfo`. */
export interface MountInfo {
  /** The mount point. */
  readonly path: string;
  /** The file system type, such as `btrfs`, `fuseblk` or `fuse.sshfs`. */
  readonly type: string;
  /** `major:minor`, which all mounts and subvolumes of one file system share. */
  readonly device: string;
}

/** Mounts can change at any time, so the table is always read. Only the parsing is cached. */
let mountTableCache = { text: '', mounts: [] as MountInfo[] };

/** Returns the innermost mount that contains `realPath`. Of stacked mounts, the last one wins. */
export function findMount(realPath: string): MountInfo | undefined {
  const text = readProc('self/mountinfo');
  if (text !== mountTableCache.text)
    mountTableCache = { text, mounts: text.split('\n').flatMap(parseMountInfoLine) };
  let nearest: MountInfo | undefined;
  for (const mount of mountTableCache.mounts) {
    const isNearer = mount.path.length >= (nearest?.path.length ?? 0);
    if (isNearer && isWithin(mount.path, realPath)) nearest = mount;
  }
  return nearest;
}

/** Returns one mount, or none for a blank or malformed line. See `proc(5)` for the format. */
function parseMountInfoLine(line: string): MountInfo[] {
  const [, , device, , escapedPath, ...rest] = line.split(' ');
  const type = rest[rest.indexOf('-') + 1];
  if (!device || !escapedPath || !type) return [];
  // The kernel escapes some bytes in octal, such as a space as `\040`.
  const bytes = escapedPath.replace(/\\([0-7]{3})/g, (_, octal: string) =>
    String.fromCharCode(parseInt(octal, 8)),
  );
  return [{ path: decodeName(Buffer.from(bytes, 'latin1')), type, device }];
}
