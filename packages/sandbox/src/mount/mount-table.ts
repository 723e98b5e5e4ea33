// The mount table: validates the argument of `mountFs`, and maps a path in the tree to its mount.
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

/** One mounted file system. */
interface MountEntry extends Endpoint {
  readonly mountPoint: string;
  /**
   * The tree paths strictly between this mount point and the mount points below it, outermost
   * first. With mounts at `/` and `/a/b/c`, those of `/` are `/a` and `/a/b`.
   */
  readonly submountAncestors: string[];
}

/** A mount, and a path relative to that mount's own root. */
export interface Route {
  readonly mount: MountEntry;
  readonly path: string;
}

/** Maps real paths of the tree to mounts, by the longest matching mount point. */
export class MountTable {
  /** Innermost first. */
  readonly #mounts: MountEntry[];
  /** For each ancestor of a mount point, the names in it that lead to a mount point. */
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

  /** Such a path is always a directory, and cannot be moved or removed. */
  isMountPointOrAncestor(path: string): boolean {
    return this.#namesTowardMounts.has(path) || this.mountOf(path)?.mountPoint === path;
  }

  /**
   * Returns the route of a path, or undefined at or inside a placeholder directory. A placeholder
   * is an ancestor of a mount point that no mount has as a directory.
   */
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

/** Converts a path in the tree to a path in the mount. */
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
