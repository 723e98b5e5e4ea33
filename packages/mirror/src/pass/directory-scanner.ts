import {
  attempt,
  failed,
  ignoreEnoent,
  isMissing,
  isWithin,
  parentPath,
  pathBelow,
  type DirectoryEntry,
  type Task,
} from '@treeport/fs';
import {
  childEntry,
  isOnOtherDevice,
  type DirectoryLister,
  type Entry,
  type FilterLinter,
  type PathAliases,
  type WalkFrame,
} from '@treeport/tree';
import { pairNames } from '../decide/names.ts';
import { Renames } from '../decide/renames.ts';
import type { DeletionPlanner } from '../delete/planner.ts';
import { isLeftover } from '../delete/stale-temp-files.ts';
import type { KeptSymlinkIndex } from '../guard/kept-symlinks.ts';
import type { Roots } from '../guard/roots.ts';
import type { SourceGuard } from '../guard/source-guard.ts';
import type { MirrorSettings } from '../model/options.ts';
import type { MirrorEndpoints } from '../model/settings.ts';
import type { DestinationDirectory } from '../state/destination-directory.ts';
import type { SharedListing } from './shared-listing.ts';
import { DirectoryWorklist, type AgendaParts } from './worklist.ts';

export interface OpenerParts extends MirrorEndpoints, AgendaParts {
  readonly lister: DirectoryLister;
  readonly audit: FilterLinter;
  readonly guard: SourceGuard;
  readonly crossings: KeptSymlinkIndex | undefined;
  readonly planner: DeletionPlanner;
  readonly placings: PathAliases;
  readonly roots: Roots;
  readonly sharedListing: SharedListing;
  readonly isRehearsal: boolean;
  /** Whether a callback looks on at directories, and may write in them. */
  readonly isWatched: boolean;
}

type OpenerSettings = Pick<
  MirrorSettings,
  | 'writes'
  | 'deletes'
  | 'createDirs'
  | 'symlinks'
  | 'keepDirectoryLinks'
  | 'oneFileSystem'
  | 'rename'
>;

type Listing = readonly DirectoryEntry[];

/** Looks at a directory's counterpart, makes it if `createDirs` says so, and draws up its agenda. */
export class DirectoryScanner {
  readonly #parts: OpenerParts;
  readonly #settings: OpenerSettings;
  /** The directories that are known to be no part of the source, mounted here. */
  readonly #unmounted = new WeakSet<DestinationDirectory>();

  constructor(parts: OpenerParts, settings: OpenerSettings) {
    this.#parts = parts;
    this.#settings = settings;
  }

  /** Undefined if the counterpart will not be made. */
  *open(
    target: DestinationDirectory,
    folder: WalkFrame,
    given: Listing,
    parent?: DirectoryWorklist,
  ): Task<DirectoryWorklist | undefined> {
    const { source, placer, roots } = this.#parts;
    const { writes, createDirs } = this.#settings;
    let listing = given;
    if (writes) yield* this.#survey(target, parent);
    // The destination has nothing that stands for what the run may not look at.
    if (folder.isElsewhere) target.isShielded = true;
    if (createDirs && target.isSelected) {
      if (!(yield* placer.placeDirectory(target, parent?.names))) return undefined;
      if (!parent && !target.found && !target.isBare) {
        // Making a destination inside the source changes the source.
        target.sourceStat = yield* source.io.stat(target.entry.path);
        if (roots.missingNames > 1) listing = yield* source.io.readdir(target.entry.path);
      }
    }
    return yield* this.#drawUp(target, folder, listing);
  }

  /** Finds what the destination has there, on which drive, and whether anything in it may go. */
  *#survey(target: DestinationDirectory, parent: DirectoryWorklist | undefined): Task {
    const { destination, selection, guard, crossings } = this.#parts;
    const { entry, path } = target;
    let isLinked = false;
    if (parent) {
      if (this.#mayBeThere(entry, parent))
        target.found = yield* ignoreEnoent(destination.io.lstat(path));
      isLinked = target.found?.type === 'symlink' && (yield* this.#keepsLink(target));
      target.isShielded = parent.target.isShielded || (yield* selection.shields(entry, path));
      target.isShielded ||= yield* this.#isSparedAsSpelt(target, parent.target);
      if (isLinked && (yield* this.#leadsToSpared(target))) target.isShielded = true;
    }
    const stat = target.found?.type === 'directory' ? target.found : undefined;
    if (stat && crossings && (yield* crossings.arrive(destination, path, stat, isLinked)))
      target.isShielded = true;
    if (!parent) return;
    if (stat) yield* guard.checkEntering(path, stat);
    const above = parent.target.found;
    if (this.#settings.oneFileSystem && stat && above && isOnOtherDevice(stat, above)) {
      target.isShielded = true;
    }
    const ground = { path: entry.path, stat: target.sourceStat };
    target.drive = yield* target.drive.below(ground, stat && { path, stat });
  }

  /** A filter that minds case may name the directory only as the destination spells it. */
  *#isSparedAsSpelt(
    { entry, path }: DestinationDirectory,
    parent: DestinationDirectory,
  ): Task<boolean> {
    const name = parent.spellings?.get(entry.name);
    if (name === undefined) return false;
    const asSpelt = childEntry(parent.entry, name, 'directory');
    return yield* this.#parts.planner.isUntouchable({ entry: asSpelt, path, site: parent.site });
  }

  /** A filter may name what a kept link leads to, or something in that, by its own path. */
  *#leadsToSpared({ entry, path }: DestinationDirectory): Task<boolean> {
    const { destination, selection, placings, roots } = this.#parts;
    const [top, real] = [roots.destination?.realPath, yield* destination.io.realpath(path)];
    if (top === undefined || !isWithin(top, real)) return false;
    placings.add(path, pathBelow(top, real));
    for (let at = real; at !== top; at = parentPath(at)) {
      if (yield* selection.sparesAs({ ...entry, path: at, relativePath: pathBelow(top, at) }))
        return true;
    }
    return false;
  }

  /** A callback may have written since the parent was listed. No path may lead through a link. */
  #mayBeThere({ name }: Entry, { target: { state, found }, names }: DirectoryWorklist): boolean {
    const mayBeNew = this.#parts.isWatched && (state === 'made' || found?.type === 'directory');
    return mayBeNew || names.existing.has(name);
  }

  /** Takes what a link leads to for what was found, if that is asked for and is a directory. */
  *#keepsLink(target: DestinationDirectory): Task<boolean> {
    const { destination, guard } = this.#parts;
    if (!this.#settings.keepDirectoryLinks) return false;
    const stat = yield* attempt(destination.io.stat(target.path));
    if (failed(stat) && !isMissing(stat) && stat.code !== 'ELOOP') throw stat;
    if (failed(stat) || stat.type !== 'directory') return false;
    yield* guard.checkKeeping(target.path);
    target.found = stat;
    return true;
  }

  *#drawUp(
    target: DestinationDirectory,
    folder: WalkFrame,
    listing: Listing,
  ): Task<DirectoryWorklist> {
    const { destination, run, lister, audit, ignores, extraneous, roots, copiesFiles } =
      this.#parts;
    const { writes, deletes, symlinks, keepDirectoryLinks, rename } = this.#settings;
    const { entry, path, isSelected } = target;
    const stat = writes && target.found?.type === 'directory' ? target.found : undefined;
    if (stat && (stat.mode & 0o500) !== 0o500) yield* target.unlock();
    // Jobs may be at work here by way of a link, and their files must not pass for leftovers.
    if (stat && keepDirectoryLinks) yield* run.pool.drain();
    const listed = stat && !roots.isForFile ? yield* destination.io.readdir(path) : [];
    const { ignoresCase, stableIds } = target.drive.policy.destination;
    const directory = { io: destination.io, path, ignoresCase, stableIds };
    const children = yield* lister.childrenIn(folder, listing);
    const renames = rename && (yield* Renames.ask(rename, run, children, path));
    const wanted = writes ? (renames?.applyTo(listing) ?? listing) : [];
    const existing = stat && roots.isForFile ? yield* this.#lookUp(path, wanted) : listed;
    const paired = yield* pairNames(directory, wanted, existing);
    const names = renames?.restate(paired) ?? paired;
    target.spellings = names.spellings;
    if (writes && symlinks === 'follow') yield* this.#checkLinks(folder, listing, children);

    const extra = names.extra.map(({ name, type }) => childEntry(entry, name, type));
    audit.observe(extra);
    const mayDelete = deletes && !target.isShielded && (renames?.areAllKnown ?? true);
    const doomed = mayDelete ? extra.filter((each) => !isLeftover(each)) : [];
    if (doomed.length > 0) yield* this.#checkMounts(target);
    if (stat && ignores) yield* ignores.read(path, roots.isForFile ? undefined : existing);
    target.site = { ignores: folder.ignores, stat, isSelected };
    if (copiesFiles) yield* extraneous.clearLeftovers(target, extra.filter(isLeftover));
    return new DirectoryWorklist(this.#parts, target, names, children, doomed);
  }

  /** The part of a directory's listing that bears on a file source. */
  *#lookUp(path: string, wanted: Listing): Task<Listing> {
    const { destination, sharedListing, isRehearsal, copiesFiles } = this.#parts;
    const found = yield* sharedListing.lookUp(destination.io, path, wanted);
    return isRehearsal || !copiesFiles ? found : [...found, ...sharedListing.takeLeftovers()];
  }

  *#checkMounts(target: DestinationDirectory): Task {
    for (
      let at: DestinationDirectory | undefined = target;
      at && !this.#unmounted.has(at);
      at = at.parent
    ) {
      if (at.found) yield* this.#parts.guard.checkMount(at.path, at.found);
      this.#unmounted.add(at);
    }
  }

  *#checkLinks(folder: WalkFrame, listing: Listing, children: Entry[]): Task {
    const { selection, guard } = this.#parts;
    const links = new Set(listing.flatMap(({ name, type }) => (type === 'symlink' ? name : [])));
    for (const child of children) {
      if (!links.has(child.name) || (yield* selection.excludes(folder, child))) continue;
      yield* guard.checkFollowing(child);
    }
  }
}
