import {
  attempt,
  baseName,
  describeValue,
  failed,
  isCanonical,
  isEntryName,
  isMissing,
  isWithin,
  parentPath,
  toTaskFs,
  TreeportError,
  trimSlashes,
  validateFileSystem,
  type Endpoint,
  type FileSystem,
  type Task,
} from '@treeport/fs';

interface MountEntry extends Endpoint {
  readonly mountPoint: string;
  /** The paths in it that lead to other mounts, outermost first. Neither end is among them. */
  readonly submountAncestors: string[];
}

/** A path as the file system that holds it spells it. */
export interface Route {
  readonly mount: MountEntry;
  readonly path: string;
}

/** Says which file system holds a path that has no link in it. */
export class MountTable {
  /** Innermost first. */
  readonly #mounts: MountEntry[];
  /** For each directory above a mount point, the names in it that lead to one. */
  readonly #namesTowardMounts = new Map<string, Set<string>>();

  constructor(input: Readonly<Record<string, FileSystem>>) {
    this.#mounts = parseMounts(input).sort((a, b) => b.mountPoint.length - a.mountPoint.length);
    for (const { mountPoint } of this.#mounts) {
      for (let path = mountPoint; path !== '/'; path = parentPath(path)) {
        const names = this.#namesTowardMounts.get(parentPath(path)) ?? new Set();
        this.#namesTowardMounts.set(parentPath(path), names.add(baseName(path)));
      }
    }
    for (const ancestor of [...this.#namesTowardMounts.keys()].sort()) {
      const mount = this.mountOf(ancestor);
      if (mount && mount.mountPoint !== ancestor) mount.submountAncestors.push(ancestor);
    }
  }

  mountOf(path: string): MountEntry | undefined {
    return this.#mounts.find(({ mountPoint }) => isWithin(mountPoint, path));
  }

  namesTowardMounts(directory: string): ReadonlySet<string> | undefined {
    return this.#namesTowardMounts.get(directory);
  }

  /** Whether the path is a mount point, or on the way to one. It is then always a directory. */
  isMountPointOrAncestor(path: string): boolean {
    return this.#namesTowardMounts.has(path) || this.mountOf(path)?.mountPoint === path;
  }

  /** Undefined at or in a directory that only stands in for the way to a mount point. */
  *route(path: string): Task<Route | undefined> {
    const mount = this.mountOf(path);
    if (!mount) return undefined;
    for (const ancestor of mount.submountAncestors) {
      if (!isWithin(ancestor, path)) continue;
      const stat = yield* attempt(mount.io.lstat(pathInMount(mount, ancestor)));
      if (failed(stat) && !isMissing(stat)) throw stat;
      if (failed(stat) || stat.type !== 'directory') return undefined;
    }
    return { mount, path: pathInMount(mount, path) };
  }
}

export function pathInMount({ mountPoint }: MountEntry, path: string): string {
  return mountPoint === '/' ? path : path.slice(mountPoint.length) || '/';
}

function parseMounts(input: unknown): MountEntry[] {
  const isRecord = typeof input === 'object' && input !== null && !('readFile' in input);
  const entries = isRecord && !Array.isArray(input) ? Object.entries(input) : [];
  if (entries.length === 0) {
    throwInvalid(
      `give file systems by their paths, such as { '/': memoryFs() }, but got ${describeValue(input)}`,
    );
  }
  const mounts = new Map<string, MountEntry>();
  for (const [key, fs] of entries as [string, FileSystem][]) {
    const mountPoint = trimSlashes(key);
    const isPlain =
      mountPoint === '/' ||
      (mountPoint.startsWith('/') && mountPoint.slice(1).split('/').every(isEntryName));
    if (!isPlain || mountPoint.includes('\0') || !isCanonical(mountPoint)) {
      throwInvalid(
        `a mount point must start with / and hold only plain names, but got ${describeValue(key)}`,
      );
    }
    if (mounts.has(mountPoint))
      throwInvalid(`two file systems are given for ${describeValue(mountPoint)}`);
    validateFileSystem('mountFs', fs, `the mount at ${describeValue(key)}`);
    mounts.set(mountPoint, { mountPoint, fs, io: toTaskFs(fs), submountAncestors: [] });
  }
  return [...mounts.values()];
}

function throwInvalid(fault: string): never {
  throw new TreeportError('INVALID_OPTIONS', `mountFs: ${fault}`);
}
