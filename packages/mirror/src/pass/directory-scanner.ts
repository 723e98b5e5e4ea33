// Reads one directory of the destination, and compares its listing with the source's. A "kept
// symlink" is one that `keepDirectoryLinks` writes through instead of replacing.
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
  type Entry,
  type PathAliases,
  type WalkFrame,
} from '@treeport/tree';
import { pairNames, type PairedNames } from '../decide/names.ts';
import { Renames } from '../decide/renames.ts';
import type { DestinationIgnores } from '../delete/destination-ignores.ts';
import type { DeletionPlanner } from '../delete/planner.ts';
import { isTempFile } from '../delete/stale-temp-files.ts';
import type { PassContext } from '../state/context.ts';
import type { DestinationDirectory } from '../state/destination-directory.ts';
import type { SharedListing } from './shared-listing.ts';

type Listing = readonly DirectoryEntry[];

/** The owner's read and search permissions, which listing a directory needs. */
const OWNER_RX = 0o500;

/** The result of comparing the two listings of a directory. */
export interface ListingComparison {
  readonly names: PairedNames;
  /** The source's children, in walk order. */
  readonly children: Entry[];
  /**
   * The destination's children that the source lacks, except temp files. Empty if nothing may be
   * deleted here.
   */
  readonly extraneous: Entry[];
  /** The destination's temp files, which may be stale. Empty without `copyFiles`. */
  readonly tempFiles: Entry[];
}

/** Fills in a `DestinationDirectory`: first `inspect`, then `compareListings`. */
export class DirectoryScanner {
  /** The directories that are known not to be bind mounts of the source. */
  readonly #checkedForBindMount = new WeakSet<DestinationDirectory>();

  constructor(
    private readonly context: PassContext,
    private readonly planner: DeletionPlanner,
    private readonly ignores: DestinationIgnores | undefined,
    private readonly pathAliases: PathAliases,
    private readonly sharedListing: SharedListing,
  ) {}

  /**
   * Sets a directory's `existing`, `isProtected` and `volumes`. `siblings` is undefined for the
   * root.
   */
  *inspect(directory: DestinationDirectory, siblings: PairedNames | undefined): Task {
    const { destination, filter, guard, keptSymlinks, settings } = this.context;
    const { entry, path, parent } = directory;
    let isKeptSymlink = false;
    if (parent) {
      if (this.#mayExist(entry, parent, siblings!))
        directory.existing = yield* ignoreEnoent(destination.io.lstat(path));
      isKeptSymlink =
        directory.existing?.type === 'symlink' && (yield* this.#tryKeepSymlink(directory));
      directory.isProtected =
        parent.isProtected ||
        (yield* filter.isProtected(entry, path)) ||
        (yield* this.#isProtectedByDestinationName(directory, parent));
      if (isKeptSymlink && (yield* this.#isTargetProtected(directory)))
        directory.isProtected = true;
    }
    const stat = directory.existing?.type === 'directory' ? directory.existing : undefined;
    if (stat && keptSymlinks && (yield* keptSymlinks.enter(destination, path, stat, isKeptSymlink)))
      directory.isProtected = true;
    if (!parent) return;
    if (stat) yield* guard.checkEnter(path, stat);
    if (settings.oneFileSystem && stat && parent.existing && isOnOtherDevice(stat, parent.existing))
      directory.isProtected = true;
    const inSource = { path: entry.path, stat: directory.sourceStat };
    directory.volumes = yield* directory.volumes.forSubdirectory(inSource, stat && { path, stat });
  }

  /**
   * Lists the destination directory and pairs the names. Sets its `destinationNames` and `scope`.
   */
  *compareListings(
    directory: DestinationDirectory,
    frame: WalkFrame,
    sourceListing: Listing,
  ): Task<ListingComparison> {
    const { destination, run, lister, linter, roots, settings } = this.context;
    const { writes, deletes, copyFiles, symlinks, keepDirectoryLinks, rename } = settings;
    const { entry, path, isSelected } = directory;
    const stat =
      writes && directory.existing?.type === 'directory' ? directory.existing : undefined;
    if (stat && (stat.mode & OWNER_RX) !== OWNER_RX) yield* directory.makeWritable();
    // Jobs may be writing here through a kept symlink, and their temp files must not look stale.
    if (stat && keepDirectoryLinks) yield* run.pool.drain();
    let listing: Listing = stat && !roots.isFileSource ? yield* destination.io.readdir(path) : [];
    const { ignoresCase, stableIds } = directory.volumes.policy.destinationCapabilities;
    const children = yield* lister.childrenIn(frame, sourceListing);
    const renames = rename && (yield* Renames.collect(rename, run, children, path));
    const wanted = writes ? (renames?.applyTo(sourceListing) ?? sourceListing) : [];
    if (stat && roots.isFileSource) listing = yield* this.#listForFileSource(path, wanted);
    const io = destination.io;
    const paired = yield* pairNames({ io, path, ignoresCase, stableIds }, wanted, listing);
    const names = renames?.keyBySourceName(paired) ?? paired;
    directory.destinationNames = names.destinationNames;
    if (writes && symlinks === 'follow') yield* this.#checkFollowed(frame, sourceListing, children);

    const unpaired = names.extraneous.map(({ name, type }) => childEntry(entry, name, type));
    linter.observe(unpaired);
    const mayDelete = deletes && !directory.isProtected && (renames?.areAllValid ?? true);
    const extraneous = mayDelete ? unpaired.filter((each) => !isTempFile(each)) : [];
    if (extraneous.length > 0) yield* this.#checkBindMounts(directory);
    if (stat && this.ignores)
      yield* this.ignores.load(path, roots.isFileSource ? undefined : listing);
    directory.scope = { ignores: frame.ignores, stat, isSelected };
    return { names, children, extraneous, tempFiles: copyFiles ? unpaired.filter(isTempFile) : [] };
  }

  /**
   * Whether a subdirectory's path is worth an `lstat`. A hook may have created it since the parent
   * was listed, but that is checked only if the parent is a real directory: the path must not
   * follow a symlink.
   */
  #mayExist({ name }: Entry, parent: DestinationDirectory, siblings: PairedNames): boolean {
    const isParentDirectory = parent.state === 'ready' || parent.existing?.type === 'directory';
    return (this.context.hasDirectoryCallbacks && isParentDirectory) || siblings.existing.has(name);
  }

  /**
   * Under `keepDirectoryLinks`, treats a symlink to a directory as that directory, and returns
   * true.
   */
  *#tryKeepSymlink(directory: DestinationDirectory): Task<boolean> {
    const { destination, guard, settings } = this.context;
    if (!settings.keepDirectoryLinks) return false;
    const stat = yield* attempt(destination.io.stat(directory.path));
    if (failed(stat) && !isMissing(stat) && stat.code !== 'ELOOP') throw stat;
    if (failed(stat) || stat.type !== 'directory') return false;
    yield* guard.checkWriteThrough(directory.path);
    directory.existing = stat;
    return true;
  }

  /** A case-sensitive pattern may match only the destination's name, as `keep` does for `Keep`. */
  *#isProtectedByDestinationName(
    { entry, path }: DestinationDirectory,
    parent: DestinationDirectory,
  ): Task<boolean> {
    const name = parent.destinationNames?.get(entry.name);
    if (name === undefined) return false;
    const renamed = childEntry(parent.entry, name, 'directory');
    return yield* this.planner.isProtectedByFilter({ entry: renamed, path, scope: parent.scope });
  }

  /**
   * Whether a filter protects a kept symlink's target, or an ancestor of it, by its real path. Also
   * registers that path as an alias, so that patterns for entries below the target match too.
   */
  *#isTargetProtected({ entry, path }: DestinationDirectory): Task<boolean> {
    const { destination, filter, roots } = this.context;
    const root = roots.destination?.realPath;
    const target = yield* destination.io.realpath(path);
    if (root === undefined || !isWithin(root, target)) return false;
    this.pathAliases.add(path, pathBelow(root, target));
    for (let each = target; each !== root; each = parentPath(each)) {
      if (
        yield* filter.isExcludedOrProtected({
          ...entry,
          path: each,
          relativePath: pathBelow(root, each),
        })
      )
        return true;
    }
    return false;
  }

  /**
   * Returns the part of the listing that matters to a file source: its own name, and the temp
   * files.
   */
  *#listForFileSource(path: string, wanted: Listing): Task<Listing> {
    const { destination, isPreflight, settings } = this.context;
    const entries = yield* this.sharedListing.lookUp(destination.io, path, wanted);
    // The temp files are handed out only once, so they are left for a pass that really removes
    // them.
    if (isPreflight || !settings.copyFiles) return entries;
    return [...entries, ...this.sharedListing.takeTempFiles()];
  }

  /** Throws if the directory or an ancestor is a bind mount of part of the source. */
  *#checkBindMounts(directory: DestinationDirectory): Task {
    let each: DestinationDirectory | undefined = directory;
    for (; each && !this.#checkedForBindMount.has(each); each = each.parent) {
      if (each.existing) yield* this.context.guard.checkBindMount(each.path, each.existing);
      this.#checkedForBindMount.add(each);
    }
  }

  /**
   * Has the guard check each followed symlink. Only the listing shows which children are symlinks.
   */
  *#checkFollowed(frame: WalkFrame, listing: Listing, children: Entry[]): Task {
    const { filter, guard } = this.context;
    const symlinks = new Set(listing.flatMap(({ name, type }) => (type === 'symlink' ? name : [])));
    for (const child of children) {
      if (!symlinks.has(child.name) || (yield* filter.excludes(frame, child))) continue;
      yield* guard.checkFollow(child);
    }
  }
}
