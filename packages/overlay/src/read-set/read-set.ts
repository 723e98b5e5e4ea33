import { versionKeyOf, type Precondition } from '@treeport/changeset';
import type { Stat } from '@treeport/fs';
import { FileVersions } from './file-versions.ts';
import { PathMap } from './path-map.ts';

/** From which read of a file an outside change counts as a conflict. */
export type ConflictsFrom = 'first-read' | 'last-read';

/** One entry of the read set. */
export interface Read {
  /** The file that was read, or the symbolic link that the path led through. Undefined: no entry. */
  readonly found: Precondition | undefined;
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
export class Reads {
  readonly versions = new FileVersions();
  readonly #keepsFirst: boolean;
  readonly #byPath = new PathMap<Read>();
  readonly #hardLinks = new HardLinkReads();
  /** Paths that were deleted outside, and whose conflicting write has been discarded. */
  readonly #knownDeleted = new Set<string>();

  constructor(from: ConflictsFrom) {
    this.#keepsFirst = from === 'first-read';
  }

  get isEmpty(): boolean {
    return this.#byPath.size === 0;
  }

  get(path: string): Read | undefined {
    const read = this.#byPath.get(path);
    if (!read?.found) return read;
    const found = this.versions.renewed(read.found);
    return found === read.found ? read : { ...read, found };
  }

  /** Whether the path has been read, or a read of it has failed because it was missing. */
  has(path: string): boolean {
    const read = this.#byPath.get(path);
    return read !== undefined && !read.isLookup;
  }

  pathsWithin(top: string): string[] {
    return this.#byPath.pathsWithin(top);
  }

  /** The names by which a file with hard links was read. */
  pathsOfFile(stat: Stat): Iterable<string> {
    return this.#hardLinks.pathsOf(stat);
  }

  set(path: string, read: Read): void {
    const stat = read.found?.stat;
    const earlier = stat && this.#hardLinks.baselineOf(stat);
    const keepsBaseline = earlier !== undefined && this.#survivesReread(this.#byPath.get(earlier));
    this.#unindex(path);
    this.#byPath.set(path, read);
    if (stat) this.#hardLinks.add(path, stat, keepsBaseline ? earlier : path);
  }

  delete(path: string): void {
    this.#unindex(path);
    this.#byPath.delete(path);
  }

  note(found: Precondition): void {
    const earlier = this.get(found.path)?.found;
    const isSameAgain = earlier !== undefined && versionKeyOf(earlier) === versionKeyOf(found);
    if (isSameAgain && earlier.digest === undefined) this.set(found.path, { found });
    else this.#record(found.path, isSameAgain && !found.digest ? earlier : found);
  }

  /** Notes a read of bytes that were as `found` says when a copy was made of them. */
  noteIfCurrent(found: Precondition): void {
    const earlier = this.get(found.path);
    if (!earlier || (earlier.found && versionKeyOf(earlier.found) === versionKeyOf(found)))
      this.note(found);
  }

  /** Notes a read that failed because nothing was at the path. */
  noteMissing(path: string): void {
    this.#record(path, undefined);
  }

  /** Notes any lookup that found nothing. Only `'first-read'` counts those. */
  noteAbsent(path: string): void {
    if (this.#keepsFirst && !this.get(path)) this.set(path, { found: undefined, isLookup: true });
  }

  /**
   * Notes a `stat` that found nothing at `top`. That is no read, since many writers stat first. But
   * code that retries after a conflict may test for the file and so never try to read it.
   */
  noteFailedStat(top: string): void {
    if (this.#knownDeleted.size === 0) return;
    for (const path of this.pathsWithin(top)) if (this.#knownDeleted.has(path)) this.delete(path);
  }

  /** What a change to a file rests on, given how it looks at present. */
  expectedOf(now: Precondition): Precondition {
    const byPath = this.get(now.path)?.found;
    if (byPath && byPath.stat.id !== now.stat.id) return byPath;
    const baseline = this.#hardLinks.baselineOf(now.stat);
    if (baseline !== undefined) return { ...this.get(baseline)!.found!, path: now.path };
    return byPath ?? now;
  }

  /** A precondition with the file's digest, if that has become known since. */
  withDigest<Kind extends Precondition>(found: Kind): Kind {
    if (found.digest !== undefined) return found;
    const read = this.get(found.path)?.found;
    const isSame =
      read?.digest !== undefined &&
      versionKeyOf(read) === versionKeyOf(this.versions.renewed(found));
    const known = isSame ? read : this.versions.digestOf(found);
    return known ? { ...found, digest: known.digest, isRacy: known.isRacy } : found;
  }

  /** Lets the next read of the path replace its entry. A mere lookup is dropped at once. */
  makeReplaceable(path: string): void {
    const read = this.#byPath.get(path);
    if (read?.isLookup) this.delete(path);
    else if (read) this.#byPath.set(path, { ...read, isReplaceable: true });
  }

  /** Lets a failed `stat` of the path remove its entry: see `noteFailedStat`. */
  acknowledgeDeletion(path: string): void {
    if (this.has(path)) this.#knownDeleted.add(path);
  }

  #record(path: string, found: Precondition | undefined): void {
    const earlier = this.get(path);
    if (!this.#survivesReread(earlier)) this.set(path, { found });
    else if (earlier.isLookup) this.set(path, { found: undefined });
  }

  #survivesReread(read: Read | undefined): read is Read {
    return this.#keepsFirst && read !== undefined && !read.isReplaceable;
  }

  #unindex(path: string): void {
    this.#knownDeleted.delete(path);
    const stat = this.#byPath.get(path)?.found?.stat;
    if (stat) this.#hardLinks.remove(path, stat);
  }
}

interface Names {
  readonly paths: Set<string>;
  /** The name whose read is the precondition for a change through any name. */
  baseline: string;
}

/** An index of the read set by file id, for files with hard links. It ignores all other entries. */
export class HardLinkReads {
  readonly #byId = new Map<string | undefined, Names>();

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
    const names = this.#byId.get(id);
    if (!names?.paths.delete(path)) return;
    const [other] = names.paths;
    if (other === undefined) this.#byId.delete(id);
    else if (names.baseline === path) names.baseline = other;
  }
}
