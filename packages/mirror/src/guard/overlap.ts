// Finds where the source overlaps the destination: through the roots' paths, or through a bind
// mount.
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
import { indexOfEntry, type LocatedEntry } from './identity.ts';
import { realAncestry, traceResolution } from './path-trace.ts';
import { locateRoot, type Roots } from './roots.ts';

/**
 * The directories and symlinks that each root's path resolves through after it has entered the
 * destination. The run could replace or delete them. Copying `dst/current` to `dst` is an example.
 */
export interface RootOverlap {
  readonly source: readonly LocatedEntry[];
  readonly destination: readonly LocatedEntry[];
  /** Whether either list has an entry. False rules out an overlap, but true does not prove one. */
  readonly isPossible: boolean;
}

export const NO_OVERLAP: RootOverlap = { source: [], destination: [], isPossible: false };

/** Traces both roots' paths. A destination that does not exist yet overlaps nothing. */
export function* overlapOf(
  endpoints: MirrorEndpoints,
  { source, destination }: Roots,
): Task<RootOverlap> {
  if (!destination) return NO_OVERLAP;
  const destinationRoot = locateRoot(endpoints.destination, destination);
  function* afterDestinationRoot(trace: LocatedEntry[]): Task<LocatedEntry[]> {
    const index = yield* indexOfEntry(trace, destinationRoot);
    return index < 0 ? [] : trace.slice(index + 1);
  }
  // With two adapters over one store, such as a sandbox and the disk, the source's trace need not
  // show the destination's root. Any of its components may then be inside the destination.
  const store = storeOf(source.stat);
  const mayHideOverlap =
    endpoints.source.fs !== endpoints.destination.fs &&
    store !== undefined &&
    store === storeOf(destination.stat);
  const sourceTrace = yield* traceResolution(endpoints.source, source.entry.path);
  // The trace ends early at a directory without search permission.
  if (sourceTrace.at(-1)?.path !== source.realPath)
    sourceTrace.push(...(yield* realAncestry(endpoints.source, source.realPath)));
  const atRisk = {
    source: mayHideOverlap ? sourceTrace : yield* afterDestinationRoot(sourceTrace),
    destination: yield* afterDestinationRoot(
      yield* traceResolution(endpoints.destination, destination.entry.path),
    ),
  };
  return { ...atRisk, isPossible: atRisk.source.length + atRisk.destination.length > 0 };
}

/** The first part of a `store:device:inode` id. Empty for an id without colons. */
function storeOf({ id }: Stat): string | undefined {
  return id?.replace(/:[^:]*:[^:]*$|^[^:]*$/, '');
}

/**
 * Whether a destination directory is a bind mount of a directory in the source. A stat does not
 * show where a mount comes from, so the source is searched for the same id. That is needed only for
 * a mount point on the source's own device.
 */
export function* isBindMountOfSource(
  sourceRoot: LocatedEntry,
  { endpoint, path, stat }: LocatedEntry,
): Task<boolean> {
  const device = deviceOf(sourceRoot.stat);
  if (device === undefined || deviceOf(stat) !== device) return false;
  if (!(yield* capabilitiesAt(endpoint.io, path)).isMountPoint) return false;
  const { io } = sourceRoot.endpoint;
  const mountPoint = yield* endpoint.io.realpath(path);
  const queue = [sourceRoot.realPath ?? sourceRoot.path];
  for (const directory of queue) {
    const candidate = yield* attempt(io.lstat(directory));
    if (failed(candidate) || deviceOf(candidate) !== device || directory === mountPoint) continue;
    if (candidate.id === stat.id) return true;
    const listing = yield* attempt(io.readdir(directory));
    for (const { name, type } of failed(listing) ? [] : listing) {
      if (type === 'directory') queue.push(joinPath(directory, name));
    }
  }
  return false;
}
