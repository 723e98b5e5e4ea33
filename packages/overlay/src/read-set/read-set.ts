import { versionKeyOf, type Precondition } from '@treeport/changeset';
import type { Stat } from '@treeport/fs';
import { FileVersions } from './file-versions.ts';
import { PathMap } from './path-map.ts';

/** From which read of a file an outside change counts as a conflict. */
export type ConflictsFrom = 'first-read' | 'last-read';

/** One entry of the read set. */
export interface ReadSetEntry {
  /** The file that was read, or the symbolic link that the path led through. Undefined: no entry. */
  readonly observed: Precondition | undefined;
  /** The path was only looked up and found missing, perhaps by the write that then created it. */
  readonly isLookup?: boolean;
  /**
   * The next read replaces this entry even under `'first-read'`, because a change to its file has
   * been committed or discarded. Until that read, it is still the precondition.
   */
  readonly isReplaceable?: boolean;
}

/**
 * The overlay's read set, by the base's paths. It supplies the preconditions of later writes, and
 * lasts as long as the overlay: its callers keep what they read across a commit or a discard.
 */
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

  /** The names by which a file with hard links was read. */
  hardLinkPathsOf(stat: Stat): Iterable<string> {
    return this.#hardLinks.pathsOf(stat);
  }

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

  record(observed: Precondition): void {
    const earlier = this.get(observed.path)?.observed;
    const isSameAgain = earlier !== undefined && versionKeyOf(earlier) === versionKeyOf(observed);
    if (isSameAgain && earlier.digest === undefined) this.set(observed.path, { observed });
    else
      this.#recordUnlessKept(observed.path, isSameAgain && !observed.digest ? earlier : observed);
  }

  /** Notes a read of bytes that were as `found` says when a copy was made of them. */
  recordIfCurrent(observed: Precondition): void {
    const earlier = this.get(observed.path);
    if (!earlier || (earlier.observed && versionKeyOf(earlier.observed) === versionKeyOf(observed)))
      this.record(observed);
  }

  /** Notes a read that failed because nothing was at the path. */
  recordMissing(path: string): void {
    this.#recordUnlessKept(path, undefined);
  }

  /** Notes any lookup that found nothing. Only `'first-read'` counts those. */
  recordFailedLookup(path: string): void {
    if (this.#keepsFirstRead && !this.get(path))
      this.set(path, { observed: undefined, isLookup: true });
  }

  /**
   * Notes a `stat` that found nothing at `top`. That is no read, since many writers stat first. But
   * code that retries after a conflict may test for the file and so never try to read it.
   */
  recordFailedStat(top: string): void {
    if (this.#knownDeleted.size === 0) return;
    for (const path of this.pathsWithin(top)) if (this.#knownDeleted.has(path)) this.delete(path);
  }

  /** What a change to a file rests on, given how it looks at present. */
  preconditionFor(current: Precondition): Precondition {
    const byPath = this.get(current.path)?.observed;
    if (byPath && byPath.stat.id !== current.stat.id) return byPath;
    const baseline = this.#hardLinks.baselineOf(current.stat);
    if (baseline !== undefined) return { ...this.get(baseline)!.observed!, path: current.path };
    return byPath ?? current;
  }

  /** A precondition with the file's digest, if that has become known since. */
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

  /** Lets a failed `stat` of the path remove its entry: see `noteFailedStat`. */
  acknowledgeDeletion(path: string): void {
    if (this.has(path)) this.#knownDeleted.add(path);
  }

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
  /** The name whose read is the precondition for a change through any name. */
  baseline: string;
}

/** An index of the read set by file id, for files with hard links. It ignores all other entries. */
class HardLinkReads {
  readonly #byId = new Map<string | undefined, HardLinkGroup>();

  /** The names by which the file was read. */
  pathsOf({ id }: Stat): Iterable<string> {
    return this.#byId.get(id)?.paths ?? [];
  }

  /** The name whose read is the precondition for a change to the file. */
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
