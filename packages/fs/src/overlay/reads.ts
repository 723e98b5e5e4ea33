import { keyOf, type Found } from '../plan/plan.ts';
import type { Stat } from '../port.ts';
import { PathMap } from './path-map.ts';

/** From which read of a file an outside change counts as a conflict. */
export type ConflictsFrom = 'first-read' | 'last-read';

/** What identifies a file's bytes where its `Stat` may not. */
export type Digest = Pick<Found, 'digest' | 'isRacy'>;

/** One entry of the read set. */
export interface Read {
  /** The file that was read, or the symbolic link that the path led through. Undefined: no entry. */
  readonly found: Found | undefined;
  /** The path was only looked up and found missing, perhaps by the write that then created it. */
  readonly isLookup?: boolean;
  /** The entry is released, so that even `'first-read'` replaces it, once this is not the current one. */
  readonly epoch: number;
}

/** The epoch of an entry that is released on its own. */
export const RELEASED = -1;

/**
 * The overlay's read set, by the base's paths. It supplies the preconditions of later writes, and
 * lasts as long as the overlay: its callers keep what they read across a commit or a discard.
 */
export class Reads {
  readonly #keepsFirst: boolean;
  readonly #byPath = new PathMap<Read>();
  /** For a file with hard links, by id: the names that were read, and the one whose read counts. */
  readonly #byId = new Map<string, { readonly paths: Set<string>; counted: string }>();
  /** Paths that were deleted outside, and whose conflicting write has been discarded. */
  readonly #knownDeleted = new Set<string>();
  /** A file as it is after a rollback, by what it was before. */
  readonly #renewed = new Map<string, Stat>();
  /** Digests that the overlay took for itself, which is no read by the code that it serves. */
  readonly #digests = new Map<string, Digest>();
  #epoch = 0;

  constructor(from: ConflictsFrom) {
    this.#keepsFirst = from === 'first-read';
  }

  get isEmpty(): boolean {
    return this.#byPath.size === 0;
  }

  get(path: string): Read | undefined {
    const read = this.#byPath.get(path);
    if (read?.isLookup && read.epoch !== this.#epoch) return undefined;
    return read?.found && this.#renewed.size > 0
      ? { ...read, found: this.renewed(read.found) }
      : read;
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
  pathsOfFile({ id }: Stat): Iterable<string> {
    return this.#byId.get(id!)?.paths ?? [];
  }

  set(path: string, read: Read): void {
    const counted = this.#byId.get(linkedIdOf(read)!)?.counted;
    const keepsCounted = counted !== undefined && this.#isFixed(this.#byPath.get(counted));
    this.#unindex(path);
    this.#byPath.set(path, read);
    const id = linkedIdOf(read);
    if (id === undefined) return;
    const paths = (this.#byId.get(id)?.paths ?? new Set()).add(path);
    this.#byId.set(id, { paths, counted: keepsCounted ? counted : path });
  }

  delete(path: string): void {
    this.#unindex(path);
    this.#byPath.delete(path);
  }

  note(found: Found): void {
    const earlier = this.get(found.path)?.found;
    const isSameAgain = earlier !== undefined && keyOf(earlier) === keyOf(found);
    if (isSameAgain && earlier.digest === undefined) this.#setCurrent(found.path, found);
    else this.#record(found.path, isSameAgain && !found.digest ? earlier : found);
  }

  /** Notes a read of bytes that were as `found` says when a copy was made of them. */
  noteIfCurrent(found: Found): void {
    const earlier = this.get(found.path);
    if (!earlier || (earlier.found && keyOf(earlier.found) === keyOf(found))) this.note(found);
  }

  /** Notes a read that failed because nothing was at the path. */
  noteMissing(path: string): void {
    this.#record(path, undefined);
  }

  /** Notes any lookup that found nothing. Only `'first-read'` counts those. */
  noteAbsent(path: string): void {
    if (this.#keepsFirst && !this.get(path))
      this.set(path, { found: undefined, isLookup: true, epoch: this.#epoch });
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
  expectedOf(now: Found): Found {
    const byPath = this.get(now.path)?.found;
    if (byPath && byPath.stat.id !== now.stat.id) return byPath;
    const counted = this.#byId.get(now.stat.id!)?.counted;
    if (counted !== undefined) return { ...this.get(counted)!.found!, path: now.path };
    return byPath ?? now;
  }

  /** A precondition with the file's digest, if that has become known since. */
  withDigest<Kind extends Found>(found: Kind): Kind {
    if (found.digest !== undefined) return found;
    const read = this.get(found.path)?.found;
    const isSame = read?.digest !== undefined && keyOf(read) === keyOf(this.renewed(found));
    const known = isSame ? read : this.#digests.get(keyOf(found));
    return known ? { ...found, digest: known.digest, isRacy: known.isRacy } : found;
  }

  learnDigest(found: Found, digest: Digest): void {
    this.#digests.set(keyOf(found), digest);
  }

  /** For when no change is held any more, so that no precondition needs them. */
  forgetDigests(): void {
    this.#digests.clear();
  }

  /** Lets the next read of the path replace its entry. Until then the entry still counts. */
  release(path: string): void {
    const read = this.#byPath.get(path);
    if (read) this.#byPath.set(path, { ...read, epoch: RELEASED });
  }

  releaseAll(): void {
    this.#epoch++;
  }

  /** Lets a failed `stat` of the path remove its entry: see `noteFailedStat`. */
  acknowledgeDeletion(path: string): void {
    if (this.has(path)) this.#knownDeleted.add(path);
  }

  renew(then: Found, now: Stat): void {
    if (keyOf(then) !== keyOf({ ...then, stat: now })) this.#renewed.set(keyOf(then), now);
  }

  /** A precondition, less what the overlay's own failed commits did to the file. */
  renewed<Kind extends Found>(found: Kind): Kind {
    let current = found;
    for (let left = this.#renewed.size; left > 0 && this.#renewed.has(keyOf(current)); left--) {
      current = { ...current, stat: this.#renewed.get(keyOf(current))! };
    }
    return current;
  }

  #record(path: string, found: Found | undefined): void {
    const earlier = this.get(path);
    if (!this.#isFixed(earlier)) this.#setCurrent(path, found);
    else if (earlier.isLookup) this.#setCurrent(path, undefined);
  }

  #setCurrent(path: string, found: Found | undefined): void {
    this.set(path, { found, epoch: this.#epoch });
  }

  /** Whether a later read leaves this entry as it is. */
  #isFixed(read: Read | undefined): read is Read {
    return this.#keepsFirst && read?.epoch === this.#epoch;
  }

  #unindex(path: string): void {
    this.#knownDeleted.delete(path);
    const id = linkedIdOf(this.#byPath.get(path));
    const names = this.#byId.get(id!);
    if (!names?.paths.delete(path)) return;
    const [other] = names.paths;
    if (other === undefined) this.#byId.delete(id!);
    else if (names.counted === path) names.counted = other;
  }
}

function linkedIdOf(read: Read | undefined): string | undefined {
  const stat = read?.found?.stat;
  return stat?.type === 'file' && (stat.nlink ?? 1) > 1 ? stat.id : undefined;
}
