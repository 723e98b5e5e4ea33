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
import type { CopySources } from './lazy-copy-sources.ts';
import { pathIn, type MountTable, type Route } from './mount-table.ts';

type Start = (...args: unknown[]) => Task<unknown>;

const STAND_IN: Stat = { type: 'directory', size: 0, mode: 0o555, mtimeMs: 0, nlink: 1 };

/** Every operation of the port, handed to the mount that holds its path. No path may hold a link. */
export function routedIo(table: MountTable, sources: CopySources): TaskFs {
  const tag = randomName();
  const standIns = new Map<string, Stat>();

  function* routeToWrite(path: string): Task<Route> {
    return (yield* table.route(path)) ?? refuseStandIn();
  }

  /** Undefined for a directory that stands in. Nothing lies in one but ways to mount points. */
  function* routeToRead(path: string): Task<Route | undefined> {
    return (yield* table.route(path)) ?? (table.isFixed(path) ? undefined : throwErrno('ENOENT'));
  }

  /** An operation that has one path, and that a stand-in refuses. */
  function forwarded(name: Operation): Start {
    const { takes, writes } = OPERATION_TABLE[name];
    const at = takes.indexOf('path');
    return function* (...args) {
      const given = args[at] as string;
      const route = yield* (writes ? routeToWrite : routeToRead)(given);
      const { mount, path } = route ?? throwErrno('EISDIR');
      return yield* (requireOperation(mount.io, name, given) as Start)(...args.with(at, path));
    };
  }

  function* describe(how: 'stat' | 'lstat', given: string): Task<Stat> {
    // The right to search a directory is tried by this spelling.
    const path = given.endsWith('/.') ? given.slice(0, -2) || '/' : given;
    const route = yield* routeToRead(path);
    if (route) {
      return yield* route.mount.io[how](path === given ? route.path : joinPath(route.path, '.'));
    }
    if (!standIns.has(path))
      standIns.set(path, { ...STAND_IN, id: `mounts-${tag}:0:${standIns.size + 1}` });
    return { ...standIns.get(path)! };
  }

  function* onOneMount(name: 'rename' | 'link', from: string, to: string): Task {
    if (name === 'rename') demandLoose(table, from, to);
    demandOneMount(table, from, to);
    const [source, target] = [yield* routeToWrite(from), yield* routeToWrite(to)];
    yield* source.mount.io[name]!(source.path, target.path);
  }

  const plain = OPERATIONS.filter((name) => name !== 'copyFrom');
  const io = Object.fromEntries(plain.map((name) => [name, forwarded(name)])) as Required<TaskFs>;
  return {
    ...io,
    stat: (path) => describe('stat', path),
    lstat: (path) => describe('lstat', path),
    rename: (from, to) => onOneMount('rename', from, to),
    link: (existing, path) => onOneMount('link', existing, path),

    /** All that the caller asks is whether the answer is the path itself. */
    *realpath(path) {
      if (table.isFixed(path)) return path;
      const { mount, path: inner } = (yield* routeToRead(path))!;
      return joinPath(mount.at, (yield* mount.io.realpath(inner)).slice(1));
    },

    *readdir(path) {
      const route = yield* routeToRead(path);
      const entries = route ? yield* route.mount.io.readdir(route.path) : [];
      const leads = table.leadsFrom(path);
      if (!leads) return entries;
      const ways = [...leads].map((name): DirectoryEntry => ({ name, type: 'directory' }));
      return [...entries.filter(({ name }) => !leads.has(name)), ...ways];
    },

    *rmdir(path) {
      demandLoose(table, path);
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
      const { at, io } = route.mount;
      const found = io.capabilities ? yield* io.capabilities(route.path) : {};
      return {
        ...found,
        ...(at === path && { isMountPoint: true }),
        ...(found.cloneGroup !== undefined && { cloneGroup: `${at}:${found.cloneGroup}` }),
      };
    },
  };
}

/** Two mounts may lie on one device, so an overlay cannot tell them apart by their ids. */
export function* foreseeAcross(table: MountTable, intent: PlannedChange): Task {
  if (intent.kind === 'pass') demandOneMount(table, intent.path, intent.to);
  if (intent.kind === 'remove' || intent.kind === 'move') demandLoose(table, intent.path);
  const { mount } = (yield* table.route(intent.path)) ?? refuseStandIn();
  const { preflight: foresee } = hooksOf(mount.fs);
  if (foresee) yield* foresee(mapPaths(intent, (path) => pathIn(mount, path)));
}

/** The router's `withBasePath`. The mount itself checks the right. */
export function* withMountPath<T>(table: MountTable, path: string, use: UseBasePath<T>) {
  const route = yield* table.route(path);
  return route && (yield* use(route.mount.fs, route.path));
}

/** The router's `noteResolution`. */
export function* noteInMount(table: MountTable, event: ResolutionEvent): Task<boolean> {
  const route = yield* table.route(event.path);
  const note = route && hooksOf(route.mount.fs).noteResolution;
  return note ? yield* note({ ...event, path: route.path }) : false;
}

function demandOneMount(table: MountTable, a: string, b: string): void {
  if (table.mountOf(a) !== table.mountOf(b)) throwErrno('EXDEV');
}

function demandLoose(table: MountTable, ...paths: string[]): void {
  if (paths.some((path) => table.isFixed(path)))
    throwErrno('EBUSY', 'a file system is mounted there, or below it');
}

function refuseStandIn(): never {
  throwErrno('EROFS', 'no file system is mounted there');
}
