import {
  attempt,
  capabilitiesAt,
  deviceOf,
  failed,
  joinPath,
  type Stat,
  type Task,
} from '@treeport/fs';
import type { MirrorEndpoints } from '../model/settings.ts';
import { indexAmong, type LocatedEntry } from './identity.ts';
import { realAncestry, traceResolution } from './path-trace.ts';
import { spotOf, type Roots } from './roots.ts';

/** What the two roots' paths pass inside the destination, where the run could change it. */
export interface RootOverlap {
  readonly source: readonly LocatedEntry[];
  readonly destination: readonly LocatedEntry[];
  /** False is certain. Between two adapters of one storage, paths cannot rule it out. */
  readonly isAny: boolean;
}

export const NO_EXPOSURE: RootOverlap = { source: [], destination: [], isAny: false };

export function* overlapOf(
  sides: MirrorEndpoints,
  { source, destination }: Roots,
): Task<RootOverlap> {
  if (!destination) return NO_EXPOSURE;
  const root = spotOf(sides.destination, destination);
  function* after(route: LocatedEntry[]): Task<LocatedEntry[]> {
    const at = yield* indexAmong(route, root);
    return at < 0 ? [] : route.slice(at + 1);
  }
  const storeOf = ({ id }: Stat) => id?.replace(/:[^:]*:[^:]*$|^[^:]*$/, '');
  const store = storeOf(source.stat);
  const isHidden =
    sides.source.fs !== sides.destination.fs &&
    store !== undefined &&
    store === storeOf(destination.stat);
  const route = yield* traceResolution(sides.source, source.entry.path);
  // The route may have stopped short, at a directory that the caller cannot search.
  if (route.at(-1)?.path !== source.realPath)
    route.push(...(yield* realAncestry(sides.source, source.realPath)));
  const exposed = {
    source: isHidden ? route : yield* after(route),
    destination: yield* after(yield* traceResolution(sides.destination, destination.entry.path)),
  };
  return { ...exposed, isAny: exposed.source.length + exposed.destination.length > 0 };
}

/**
 * Whether a directory of the destination is one of the source's, mounted there. Nothing about it
 * says where it comes from, so the source is searched. That takes a mount from the source's own drive.
 */
export function* isMountedFrom(
  source: LocatedEntry,
  { side, path, stat }: LocatedEntry,
): Task<boolean> {
  const device = deviceOf(source.stat);
  if (device === undefined || deviceOf(stat) !== device) return false;
  if (!(yield* capabilitiesAt(side.io, path)).isMountPoint) return false;
  const { io } = source.side;
  const own = yield* side.io.realpath(path);
  const pending = [source.realPath ?? source.path];
  for (const directory of pending) {
    const found = yield* attempt(io.lstat(directory));
    if (failed(found) || deviceOf(found) !== device || directory === own) continue;
    if (found.id === stat.id) return true;
    const listing = yield* attempt(io.readdir(directory));
    for (const { name, type } of failed(listing) ? [] : listing) {
      if (type === 'directory') pending.push(joinPath(directory, name));
    }
  }
  return false;
}
