import fs from 'node:fs';
import { attempt, decodeName, failed, isWithin, type Task, type TaskFs } from '@treeport/fs';
import { toTaskFunction } from '../node-like/node-calls.ts';
import { rawPath } from './raw-path.ts';

/** A file below /proc, a character for each byte. Empty where it cannot be read. */
export function readProc(path: string): string {
  try {
    return fs.readFileSync(`/proc/${path}`, 'latin1');
  } catch {
    return '';
  }
}

export function readProcSymlink(path: string): string {
  try {
    return fs.readlinkSync(`/proc/${path}`);
  } catch {
    return '';
  }
}

/** Linux's flag for a descriptor that only names a place, and takes no right to read it. */
const O_PATH = 0o10000000;
const open = toTaskFunction<number>(fs, 'open');

/** The real path. `realpath` looks up every prefix, which in a deep tree takes far longer. */
export function* realPathViaProc(io: TaskFs, path: string): Task<string> {
  const descriptor = yield* attempt(open(rawPath(path), O_PATH));
  if (failed(descriptor)) return yield* io.realpath(path);
  const realPath = yield* attempt(io.readlink!(`/proc/self/fd/${descriptor}`));
  fs.closeSync(descriptor);
  return failed(realPath) ? yield* io.realpath(path) : realPath;
}

export interface MountInfo {
  readonly path: string;
  /** Such as `btrfs`, `fuseblk` or `fuse.sshfs`. */
  readonly type: string;
  /** `major:minor`, the same for every mount and subvolume of one file system. */
  readonly device: string;
}

/** The table is read each time, since it may change at any moment, but parsed only if it has. */
let mountTableCache = { text: '', mounts: [] as MountInfo[] };

/** The mount that holds a real path, where Linux tells. */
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

function parseMountInfoLine(line: string): MountInfo[] {
  const [, , device, , escapedPath, ...rest] = line.split(' ');
  const type = rest[rest.indexOf('-') + 1];
  if (!device || !escapedPath || !type) return [];
  const bytes = escapedPath.replace(/\\([0-7]{3})/g, (_, octal: string) =>
    String.fromCharCode(parseInt(octal, 8)),
  );
  return [{ path: decodeName(Buffer.from(bytes, 'latin1')), type, device }];
}
