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

export interface Mount extends Endpoint {
  readonly at: string;
  /** The paths in it that lead to other mounts, outermost first. Neither end is among them. */
  readonly ways: string[];
}

/** A path as the file system that holds it spells it. */
export interface Route {
  readonly mount: Mount;
  readonly path: string;
}

/** Says which file system holds a path that has no link in it. */
export class MountTable {
  /** Innermost first. */
  readonly #mounts: Mount[];
  /** For each directory above a mount point, the names in it that lead to one. */
  readonly #leads = new Map<string, Set<string>>();

  constructor(given: Readonly<Record<string, FileSystem>>) {
    this.#mounts = mountsOf(given).sort((a, b) => b.at.length - a.at.length);
    for (const { at } of this.#mounts) {
      for (let path = at; path !== '/'; path = parentPath(path)) {
        const names = this.#leads.get(parentPath(path)) ?? new Set();
        this.#leads.set(parentPath(path), names.add(baseName(path)));
      }
    }
    for (const way of [...this.#leads.keys()].sort()) {
      const mount = this.mountOf(way);
      if (mount && mount.at !== way) mount.ways.push(way);
    }
  }

  mountOf(path: string): Mount | undefined {
    return this.#mounts.find(({ at }) => isWithin(at, path));
  }

  leadsFrom(directory: string): ReadonlySet<string> | undefined {
    return this.#leads.get(directory);
  }

  /** Whether the path is a mount point, or on the way to one. It is then always a directory. */
  isFixed(path: string): boolean {
    return this.#leads.has(path) || this.mountOf(path)?.at === path;
  }

  /** Undefined at or in a directory that only stands in for the way to a mount point. */
  *route(path: string): Task<Route | undefined> {
    const mount = this.mountOf(path);
    if (!mount) return undefined;
    for (const way of mount.ways) {
      if (!isWithin(way, path)) continue;
      const stat = yield* attempt(mount.io.lstat(pathIn(mount, way)));
      if (failed(stat) && !isMissing(stat)) throw stat;
      if (failed(stat) || stat.type !== 'directory') return undefined;
    }
    return { mount, path: pathIn(mount, path) };
  }
}

export function pathIn({ at }: Mount, path: string): string {
  return at === '/' ? path : path.slice(at.length) || '/';
}

function mountsOf(given: unknown): Mount[] {
  const isRecord = typeof given === 'object' && given !== null && !('readFile' in given);
  const entries = isRecord && !Array.isArray(given) ? Object.entries(given) : [];
  if (entries.length === 0) {
    invalid(
      `give file systems by their paths, such as { '/': memoryFs() }, but got ${describeValue(given)}`,
    );
  }
  const mounts = new Map<string, Mount>();
  for (const [key, fs] of entries as [string, FileSystem][]) {
    const at = trimSlashes(key);
    const isPlain = at === '/' || (at.startsWith('/') && at.slice(1).split('/').every(isEntryName));
    if (!isPlain || at.includes('\0') || !isCanonical(at)) {
      invalid(
        `a mount point must start with / and hold only plain names, but got ${describeValue(key)}`,
      );
    }
    if (mounts.has(at)) invalid(`two file systems are given for ${describeValue(at)}`);
    validateFileSystem('mountFs', fs, `the mount at ${describeValue(key)}`);
    mounts.set(at, { at, fs, io: toTaskFs(fs), ways: [] });
  }
  return [...mounts.values()];
}

function invalid(fault: string): never {
  throw new TreeportError('INVALID_OPTIONS', `mountFs: ${fault}`);
}
