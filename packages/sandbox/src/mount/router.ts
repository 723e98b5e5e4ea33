// The router of a mount tree: forwards each operation and hook to the mount that has its path.
// Where an ancestor of a mount point is missing or not a directory, it presents a read-only
// placeholder directory.
import {
  hooksOf,
  joinPath,
  mapPaths,
  OPERATION_TABLE,
  OPERATIONS,
  randomName,
  requireOperation,
  throwErrno,
  type Capabilities,
  type DirectoryEntry,
  type Operation,
  type PlannedChange,
  type ResolutionEvent,
  type Stat,
  type Task,
  type TaskFs,
  type UseBasePath,
} from '@treeport/fs';
import { copyAcross } from './copy-across.ts';
import type { LazyCopySources } from './lazy-copy-sources.ts';
import { pathInMount, type MountTable, type Route } from './mount-table.ts';

type TaskMethod = (...args: unknown[]) => Task<unknown>;

const PLACEHOLDER_STAT: Stat = { type: 'directory', size: 0, mode: 0o555, mtimeMs: 0, nlink: 1 };

/** Returns the operations of the tree. No path that it receives may contain a symlink or `..`. */
export function createRouter(table: MountTable, sources: LazyCopySources): TaskFs {
  const tag = randomName();
  const placeholders = new Map<string, Stat>();

  function* routeToWrite(path: string): Task<Route> {
    return (yield* table.route(path)) ?? throwNotMounted();
  }

  /**
   * Returns undefined for a placeholder, whose only entries are those that lead to mount points.
   */
  function* routeToRead(path: string): Task<Route | undefined> {
    return (
      (yield* table.route(path)) ??
      (table.isMountPointOrAncestor(path) ? undefined : throwErrno('ENOENT'))
    );
  }

  /** Forwards an operation with one path argument. On a placeholder it fails. */
  function forwarded(name: Operation): TaskMethod {
    const { takes, writes } = OPERATION_TABLE[name];
    const pathIndex = takes.indexOf('path');
    return function* (...args) {
      const treePath = args[pathIndex] as string;
      const route = yield* (writes ? routeToWrite : routeToRead)(treePath);
      const { mount, path } = route ?? throwErrno('EISDIR');
      return yield* (requireOperation(mount.io, name, treePath) as TaskMethod)(
        ...args.with(pathIndex, path),
      );
    };
  }

  function* statOrLstat(how: 'stat' | 'lstat', treePath: string): Task<Stat> {
    // The sandbox checks search permission with `lstat('directory/.')`.
    const path = treePath.endsWith('/.') ? treePath.slice(0, -2) || '/' : treePath;
    const route = yield* routeToRead(path);
    if (route) {
      return yield* route.mount.io[how](path === treePath ? route.path : joinPath(route.path, '.'));
    }
    if (!placeholders.has(path))
      placeholders.set(path, {
        ...PLACEHOLDER_STAT,
        id: `mounts-${tag}:0:${placeholders.size + 1}`,
      });
    return { ...placeholders.get(path)! };
  }

  function* onOneMount(name: 'rename' | 'link', from: string, to: string): Task {
    if (name === 'rename') assertNoMountAtOrBelow(table, from, to);
    assertSameMount(table, from, to);
    const [source, target] = [yield* routeToWrite(from), yield* routeToWrite(to)];
    yield* source.mount.io[name]!(source.path, target.path);
  }

  const plain = OPERATIONS.filter((name) => name !== 'copyFrom');
  const io = Object.fromEntries(plain.map((name) => [name, forwarded(name)])) as Required<TaskFs>;
  return {
    ...io,
    stat: (path) => statOrLstat('stat', path),
    lstat: (path) => statOrLstat('lstat', path),
    rename: (from, to) => onOneMount('rename', from, to),
    link: (existing, path) => onOneMount('link', existing, path),

    /**
     * The sandbox only compares the result with `path`, to detect a symlink among the ancestors.
     */
    *realpath(path) {
      if (table.isMountPointOrAncestor(path)) return path;
      const { mount, path: inner } = (yield* routeToRead(path))!;
      return joinPath(mount.mountPoint, (yield* mount.io.realpath(inner)).slice(1));
    },

    *readdir(path) {
      const route = yield* routeToRead(path);
      const entries = route ? yield* route.mount.io.readdir(route.path) : [];
      const mountNames = table.namesTowardMounts(path);
      if (!mountNames) return entries;
      const mountEntries = [...mountNames].map((name): DirectoryEntry => ({
        name,
        type: 'directory',
      }));
      return [...entries.filter(({ name }) => !mountNames.has(name)), ...mountEntries];
    },

    *rmdir(path) {
      assertNoMountAtOrBelow(table, path);
      yield* io.rmdir(path);
    },

    *copyFile(from, to) {
      const [source, target] = [(yield* routeToRead(from))!, yield* routeToWrite(to)];
      if (source.mount !== target.mount) yield* copyAcross(source, target, sources);
      else yield* source.mount.io.copyFile!(source.path, target.path);
    },

    *access(path, intent) {
      const route = yield* (intent === 'write' ? routeToWrite : routeToRead)(path);
      if (route) yield* route.mount.io.access!(route.path, intent);
    },

    *flush(path) {
      const route = yield* routeToRead(path);
      if (route) yield* route.mount.io.flush!(route.path);
    },

    *capabilities(path): Task<Capabilities> {
      const route = yield* routeToRead(path);
      if (!route) return {};
      const { mountPoint, io } = route.mount;
      const found = io.capabilities ? yield* io.capabilities(route.path) : {};
      return {
        ...found,
        ...(mountPoint === path && { isMountPoint: true }),
        ...(found.cloneGroup !== undefined && { cloneGroup: `${mountPoint}:${found.cloneGroup}` }),
      };
    },
  };
}

/**
 * The router's `preflight` hook. An overlay cannot detect a mount boundary from ids, since two
 * mounts may be on one device.
 */
export function* preflightInMount(table: MountTable, change: PlannedChange): Task {
  if (change.kind === 'cross-directory') assertSameMount(table, change.path, change.to);
  if (change.kind === 'remove' || change.kind === 'move')
    assertNoMountAtOrBelow(table, change.path);
  const { mount } = (yield* table.route(change.path)) ?? throwNotMounted();
  const { preflight } = hooksOf(mount.fs);
  if (preflight) yield* preflight(mapPaths(change, (path) => pathInMount(mount, path)));
}

/** The router's `withBasePath` hook. The mount itself checks the permission. */
export function* withMountPath<T>(table: MountTable, path: string, use: UseBasePath<T>) {
  const route = yield* table.route(path);
  return route && (yield* use(route.mount.fs, route.path));
}

/** The router's `noteResolution` hook. */
export function* noteInMount(table: MountTable, event: ResolutionEvent): Task<boolean> {
  const route = yield* table.route(event.path);
  const note = route && hooksOf(route.mount.fs).noteResolution;
  return note ? yield* note({ ...event, path: route.path }) : false;
}

function assertSameMount(table: MountTable, a: string, b: string): void {
  if (table.mountOf(a) !== table.mountOf(b)) throwErrno('EXDEV');
}

function assertNoMountAtOrBelow(table: MountTable, ...paths: string[]): void {
  if (paths.some((path) => table.isMountPointOrAncestor(path)))
    throwErrno('EBUSY', 'a file system is mounted there, or below it');
}

function throwNotMounted(): never {
  throwErrno('EROFS', 'no file system is mounted there');
}
