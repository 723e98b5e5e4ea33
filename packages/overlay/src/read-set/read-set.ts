// The read set: for each base path that was read through the overlay, what the read observed.
//
// It prevents lost updates. When a file is later changed in the overlay, its entry becomes the
// precondition of that change, so an outside edit after the read is a conflict at commit time. The
// read set outlives every upper layer, because callers keep what they read across a commit or a
// discard. `rebase.ts` keeps the overlay's own commits from looking like outside edits.
import { versionKeyOf, type Precondition } from '@treeport/changeset';
import { parentPath, type Stat } from '@treeport/fs';
import { FileVersions } from './file-versions.ts';

/** Which read of a file is the baseline: an outside change after that read is a conflict. */
export type ConflictsFrom = 'first-read' | 'last-read';

/** What the overlay observed at one base path. */
export interface ReadSetEntry {
  /** The file that was read, or a symlink that the path led through. Undefined: nothing existed. */
  readonly observed: Precondition | undefined;
  /** The path was only looked up and found missing, perhaps by the write that then created it. */
  readonly isLookup?: boolean;
  /**
   * The next read replaces this entry even under `'first-read'`, because a change to its file has
   * been committed or discarded. Until that read, it is still the precondition.
   */
  readonly isReplaceable?: boolean;
}

/** The read set of one overlay, keyed by base path. */
export class ReadSet {
  readonly versions = new FileVersions();
  readonly #keepsFirstRead: boolean;
  readonly #byPath = new PathMap<ReadSetEntry>();
  readonly #hardLinks = new HardLinkReads();
  /** Paths that were deleted outside, and whose conflicting write has been discarded. */
  readonly #knownDeleted = new Set<string>();

  constructor(from: ConflictsFrom) {
    this.#keepsFirstRead = from === 'first-read';
  }

  get isEmpty(): boolean {
    return this.#byPath.size === 0;
  }

  /** Returns the entry for a path, with its stat updated for the overlay's own rollbacks. */
  get(path: string): ReadSetEntry | undefined {
    const entry = this.#byPath.get(path);
    if (!entry?.observed) return entry;
    const observed = this.versions.refreshed(entry.observed);
    return observed === entry.observed ? entry : { ...entry, observed };
  }

  /** Whether the path has been read, or a read of it has failed because it was missing. */
  has(path: string): boolean {
    const entry = this.#byPath.get(path);
    return entry !== undefined && !entry.isLookup;
  }

  pathsWithin(top: string): string[] {
    return this.#byPath.pathsWithin(top);
  }

  /** Returns the paths by which a hard-linked file was read. */
  hardLinkPathsOf(stat: Stat): Iterable<string> {
    return this.#hardLinks.pathsOf(stat);
  }

  /** Stores an entry unconditionally. To record a read, use `record`. */
  set(path: string, entry: ReadSetEntry): void {
    const stat = entry.observed?.stat;
    const earlier = stat && this.#hardLinks.baselineOf(stat);
    const keepsBaseline = earlier !== undefined && this.#survivesReread(this.#byPath.get(earlier));
    this.#unindex(path);
    this.#byPath.set(path, entry);
    if (stat) this.#hardLinks.add(path, stat, keepsBaseline ? earlier : path);
  }

  delete(path: string): void {
    this.#unindex(path);
    this.#byPath.delete(path);
  }

  /**
   * Records a read of a file. A repeated read of the same version can add a digest, never drop it.
   */
  record(observed: Precondition): void {
    const earlier = this.get(observed.path)?.observed;
    const isSameAgain = earlier !== undefined && versionKeyOf(earlier) === versionKeyOf(observed);
    if (isSameAgain && earlier.digest === undefined) this.set(observed.path, { observed });
    else
      this.#recordUnlessKept(observed.path, isSameAgain && !observed.digest ? earlier : observed);
  }

  /**
   * Records a read of a version that may be outdated, such as the source of a lazy copy. It never
   * replaces an entry for another version.
   */
  recordIfCurrent(observed: Precondition): void {
    const earlier = this.get(observed.path);
    if (!earlier || (earlier.observed && versionKeyOf(earlier.observed) === versionKeyOf(observed)))
      this.record(observed);
  }

  /** Records a read that failed with `ENOENT`. */
  recordMissing(path: string): void {
    this.#recordUnlessKept(path, undefined);
  }

  /** Records any lookup that found nothing. Only `'first-read'` counts those. */
  recordFailedLookup(path: string): void {
    if (this.#keepsFirstRead && !this.get(path))
      this.set(path, { observed: undefined, isLookup: true });
  }

  /**
   * Records a `stat` that found nothing at `top`, by dropping the acknowledged deletions at or
   * below it. A `stat` is normally not a read, since many writers stat first. But code that retries
   * after a conflict may test `exists` and never read the file, and would then conflict forever.
   */
  recordFailedStat(top: string): void {
    if (this.#knownDeleted.size === 0) return;
    for (const path of this.pathsWithin(top)) if (this.#knownDeleted.has(path)) this.delete(path);
  }

  /**
   * Returns the precondition for changing a file: what was read at its path or through one of its
   * hard links, or `current` if it was never read.
   */
  preconditionFor(current: Precondition): Precondition {
    const byPath = this.get(current.path)?.observed;
    if (byPath && byPath.stat.id !== current.stat.id) return byPath;
    const baseline = this.#hardLinks.baselineOf(current.stat);
    if (baseline !== undefined) return { ...this.get(baseline)!.observed!, path: current.path };
    return byPath ?? current;
  }

  /** Returns the precondition with its file's digest added, if that has become known since. */
  withDigest<Kind extends Precondition>(observed: Kind): Kind {
    if (observed.digest !== undefined) return observed;
    const entry = this.get(observed.path)?.observed;
    const isSame =
      entry?.digest !== undefined &&
      versionKeyOf(entry) === versionKeyOf(this.versions.refreshed(observed));
    const known = isSame ? entry : this.versions.digestOf(observed);
    return known ? { ...observed, digest: known.digest, isRacy: known.isRacy } : observed;
  }

  /** Lets the next read of the path replace its entry. A mere lookup is dropped at once. */
  makeReplaceable(path: string): void {
    const entry = this.#byPath.get(path);
    if (entry?.isLookup) this.delete(path);
    else if (entry) this.#byPath.set(path, { ...entry, isReplaceable: true });
  }

  /** Lets a failed `stat` of the path remove its entry: see `recordFailedStat`. */
  acknowledgeDeletion(path: string): void {
    if (this.has(path)) this.#knownDeleted.add(path);
  }

  /** Stores a read, unless `'first-read'` keeps the earlier entry. A kept lookup becomes a read. */
  #recordUnlessKept(path: string, observed: Precondition | undefined): void {
    const earlier = this.get(path);
    if (!this.#survivesReread(earlier)) this.set(path, { observed });
    else if (earlier.isLookup) this.set(path, { observed: undefined });
  }

  #survivesReread(entry: ReadSetEntry | undefined): entry is ReadSetEntry {
    return this.#keepsFirstRead && entry !== undefined && !entry.isReplaceable;
  }

  #unindex(path: string): void {
    this.#knownDeleted.delete(path);
    const stat = this.#byPath.get(path)?.observed?.stat;
    if (stat) this.#hardLinks.remove(path, stat);
  }
}

interface HardLinkGroup {
  readonly paths: Set<string>;
  /** The path whose entry is the precondition for a change through any of the hard links. */
  baseline: string;
}

/** An index of the read set by file id, for files with hard links. It ignores all other entries. */
class HardLinkReads {
  readonly #byId = new Map<string | undefined, HardLinkGroup>();

  pathsOf({ id }: Stat): Iterable<string> {
    return this.#byId.get(id)?.paths ?? [];
  }

  baselineOf({ id }: Stat): string | undefined {
    return this.#byId.get(id)?.baseline;
  }

  add(path: string, { type, nlink = 1, id }: Stat, baseline: string): void {
    if (type !== 'file' || nlink < 2 || id === undefined) return;
    const paths = (this.#byId.get(id)?.paths ?? new Set()).add(path);
    this.#byId.set(id, { paths, baseline });
  }

  remove(path: string, { id }: Stat): void {
    const group = this.#byId.get(id);
    if (!group?.paths.delete(path)) return;
    const [other] = group.paths;
    if (other === undefined) this.#byId.delete(id);
    else if (group.baseline === path) group.baseline = other;
  }
}

/** A map by real path that can list a subtree in time proportional to the subtree's size. */
class PathMap<Value> {
  readonly #values = new Map<string, Value>();
  /** For each directory, the paths directly in it that have a value at or below them. */
  readonly #children = new Map<string, Set<string>>();

  get size(): number {
    return this.#values.size;
  }

  get(path: string): Value | undefined {
    return this.#values.get(path);
  }

  set(path: string, value: Value): void {
    this.#values.set(path, value);
    // Link the path into the index, up to the first ancestor that is indexed already.
    for (let at = path, parent; (parent = parentPath(at)) !== at; at = parent) {
      const siblings = this.#children.get(parent);
      if (siblings) return void siblings.add(at);
      this.#children.set(parent, new Set([at]));
    }
  }

  delete(path: string): void {
    this.#values.delete(path);
    // Prune the ancestors that no longer lead to a value.
    for (let at = path; !this.#values.has(at) && !this.#children.has(at); at = parentPath(at)) {
      const siblings = this.#children.get(parentPath(at));
      if (!siblings?.delete(at) || siblings.size > 0) return;
      this.#children.delete(parentPath(at));
    }
  }

  /** Returns the paths at or below `top` that have a value. */
  pathsWithin(top: string): string[] {
    const paths = [top];
    for (const path of paths) for (const child of this.#children.get(path) ?? []) paths.push(child);
    return paths.filter((path) => this.#values.has(path));
  }
}
