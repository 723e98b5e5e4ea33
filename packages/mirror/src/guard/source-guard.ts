import {
  attempt,
  baseName,
  failed,
  FileSystemError,
  foldName,
  ignoreEnoent,
  parentPath,
  TreeportError,
  type Stat,
  type Task,
} from '@treeport/fs';
import { identityOf, type Entry } from '@treeport/tree';
import type { MirrorEndpoints } from '../model/settings.ts';
import { indexAmong, isSameEntry, mayBeSameDirectory, type LocatedEntry } from './identity.ts';
import type { KeptSymlinkIndex } from './kept-symlinks.ts';
import { isMountedFrom, type RootOverlap } from './overlap.ts';
import { realAncestry, traceResolution } from './path-trace.ts';
import { spotOf, type Roots } from './roots.ts';

export interface GuardSettings {
  readonly roots: Roots;
  readonly exposure: RootOverlap;
  readonly deletes: boolean;
  readonly renames: boolean;
  /** Given where links to directories are kept. */
  readonly crossings: KeptSymlinkIndex | undefined;
}

/** Ends a run that is about to harm what it reads. In a rehearsal, that is a refusal. */
export class SourceGuard {
  /** Whether a link of the destination may be one that a root's path runs through. */
  readonly watchesLinks: boolean;
  readonly #sides: MirrorEndpoints;
  readonly #settings: GuardSettings;
  readonly #source: LocatedEntry;
  readonly #exposed: { readonly source: LocatedEntry[]; readonly destination: LocatedEntry[] };
  /** Undefined until the destination exists. */
  #destination: LocatedEntry | undefined;
  /** By identity: what kept links lead to, and the directories that hold what followed links lead to. */
  readonly #written = new Set<string>();
  readonly #read = new Map<string, Entry>();

  constructor(sides: MirrorEndpoints, settings: GuardSettings) {
    const { roots, exposure } = settings;
    this.#sides = sides;
    this.#settings = settings;
    this.#source = spotOf(sides.source, roots.source);
    this.#destination = roots.destination && spotOf(sides.destination, roots.destination);
    // A rehearsal has sides of its own.
    this.#exposed = {
      source: exposure.source.map((spot) => ({ ...spot, side: sides.source })),
      destination: exposure.destination.map((spot) => ({ ...spot, side: sides.destination })),
    };
    this.watchesLinks = [...exposure.source, ...exposure.destination].some(isLink);
  }

  /** Whether a directory of the source is the destination. That may exist once `mayBeNew`. */
  *isDestination(path: string, stat: Stat, mayBeNew: boolean): Task<boolean> {
    const root = mayBeNew ? yield* this.#findDestination() : this.#destination;
    return !!root && (yield* isSameEntry({ side: this.#sides.source, path, stat }, root));
  }

  /** For a directory of the destination in which the run would change something. */
  *checkEntering(path: string, stat: Stat, isExtraneous = false): Task {
    const spot = this.#inDestination(path, stat);
    const isSource =
      (yield* isSameEntry(this.#source, spot)) ||
      (isExtraneous && (yield* mayBeSameDirectory(this.#source, spot)));
    if (!isSource) return;
    refuse(
      `The source '${this.#source.path}' lies inside the destination, at '${path}', ` +
        'where the run would overwrite or delete it',
    );
  }

  /** For a directory of the destination at or below which the run would delete. */
  *checkMount(path: string, stat: Stat): Task {
    if (!(yield* isMountedFrom(this.#source, this.#inDestination(path, stat)))) return;
    refuse(`A directory of the source is mounted at '${path}', where the run would delete from it`);
  }

  /** For an entry of the destination that is about to be deleted or replaced. */
  *checkRemoving(path: string, stat: Stat): Task {
    const { crossings } = this.#settings;
    if (crossings && (yield* crossings.isInUse(this.#sides.destination, path, stat))) {
      const reason = 'the run writes through this link, so it is kept';
      throw new FileSystemError('EEXIST', 'rename', path, { reason });
    }
    if (!this.#settings.exposure.isAny || (stat.type !== 'symlink' && stat.type !== 'directory'))
      return;
    const spot = this.#inDestination(path, stat);
    const harm = `runs through '${path}', which the run would replace or delete. Give its real path`;
    if ((yield* indexAmong(this.#exposed.source, spot)) >= 0) {
      refuse(`The source's path '${this.#source.path}' ${harm}`);
    }
    if ((yield* indexAmong(this.#exposed.destination, spot)) >= 0) {
      const message = `The destination's path '${this.#destination!.path}' ${harm}`;
      throw new TreeportError('DESTINATION_IN_ITSELF', message);
    }
  }

  /** For a link that the run follows. What it leads to in the destination is the only copy. */
  *checkFollowing(link: Entry): Task {
    const { roots, deletes, renames, crossings } = this.#settings;
    const route = yield* traceResolution(this.#sides.source, link.path);
    const line = yield* attempt(realAncestry(this.#sides.source, link.path));
    if (failed(line)) return;
    for (const { side, path, stat } of crossings ? line : []) {
      const identity = yield* identityOf(side.io, path, stat);
      if (this.#written.has(identity)) refuseLink(link);
      this.#read.set(identity, link);
    }

    const root = yield* this.#findDestination();
    if (!root) return;
    // The links that lead to the source itself have a check of their own.
    const own = route.findIndex((spot) => isLink(spot) && baseName(spot.path) === link.name);
    const lines = [line];
    for (const spot of route.slice(own + 1).filter(isLink)) {
      lines.push([...(yield* realAncestry(spot.side, parentPath(spot.path))), spot]);
    }
    for (const each of lines) {
      const at = yield* indexAmong(each, root);
      const top = at < 0 ? undefined : each[at + 1];
      if (!top) continue;
      const { sourceListing } = roots;
      const isTop = ({ name }: { name: string }) => foldName(name) === foldName(baseName(top.path));
      if (deletes || renames || failed(sourceListing) || sourceListing.some(isTop))
        refuseLink(link);
    }
  }

  /** For a link of the destination that the run would write through. */
  *checkKeeping(path: string): Task {
    const { destination } = this.#sides;
    const line = yield* realAncestry(destination, path);
    const target = line.at(-1)!;
    const identity = yield* identityOf(destination.io, target.path, target.stat);
    this.#written.add(identity);
    if (this.#read.has(identity)) refuseLink(this.#read.get(identity)!);
    // A destination inside the source is no part of it.
    const source = yield* indexAmong(line, this.#source);
    if (source < 0 || source < (yield* indexAmong(line, this.#destination!))) return;
    refuse(`The link '${path}' leads into the source, which the run would then write to`);
  }

  /** Whether a link leads to the very file or directory that its copy would replace. */
  *leadsToItsPlace(link: Entry, place: string): Task<boolean> {
    const { source, destination } = this.#sides;
    const stat = yield* attempt(source.io.stat(link.path));
    if (failed(stat)) return false;
    const realPath = yield* source.io.realpath(link.path);
    const found = this.#inDestination(place, yield* destination.io.lstat(place));
    return yield* isSameEntry({ side: source, path: link.path, stat, realPath }, found);
  }

  *#findDestination(): Task<LocatedEntry | undefined> {
    if (this.#destination) return this.#destination;
    const { io } = this.#sides.destination;
    const path = this.#settings.roots.destinationPath;
    const stat = yield* ignoreEnoent(io.stat(path));
    if (!stat) return undefined;
    const realPath = yield* io.realpath(path);
    return (this.#destination = { ...this.#inDestination(path, stat), realPath });
  }

  #inDestination(path: string, stat: Stat): LocatedEntry {
    return { side: this.#sides.destination, path, stat };
  }
}

function isLink({ stat }: LocatedEntry): boolean {
  return stat.type === 'symlink';
}

function refuseLink({ path }: Entry): never {
  refuse(
    `The link '${path}' leads into the destination, where the run could overwrite or delete what it leads to`,
  );
}

function refuse(message: string): never {
  throw new TreeportError('SOURCE_IN_DESTINATION', message);
}
