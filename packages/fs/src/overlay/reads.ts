import { keyOf, type Found } from '../plan/plan.ts';
import type { Stat } from '../port.ts';

/** From which read of a file an outside change counts as a conflict. */
export type ConflictsFrom = 'first-read' | 'last-read';

/** What the overlay has read of the base, since a later write may rest on that. */
export class Reads {
  readonly #keepsFirst: boolean;
  /** By the base's path, which follows a name through renames and outlasts an outside replacement. */
  readonly #byPath = new Map<string, Found>();
  /** The same by id, for a file that may be read by one name and written by another. */
  readonly #byId = new Map<string, Found>();
  /** Where nothing was found. Kept only when counting from the first read. */
  readonly #absent = new Set<string>();
  /** A file as it is after a rollback, by what it was before. */
  readonly #renewed = new Map<string, Stat>();
  /** Digests that were taken for a review, which is no read by the code that the overlay serves. */
  readonly #digests = new Map<string, string>();

  constructor(from: ConflictsFrom) {
    this.#keepsFirst = from === 'first-read';
  }

  note(found: Found): void {
    const { path, stat } = found;
    const earlier = this.#byPath.get(path);
    const isSameAgain = earlier !== undefined && keyOf(earlier) === keyOf(found);
    if (isSameAgain && earlier.digest !== undefined && (this.#keepsFirst || !found.digest)) return;
    if (earlier && !isSameAgain && this.#keepsFirst) return;
    this.#byPath.set(path, found);
    if (stat.id === undefined || (stat.nlink ?? 1) < 2) return;
    if (!this.#keepsFirst || !this.#byId.has(stat.id)) this.#byId.set(stat.id, found);
  }

  /** Notes a read of bytes that were as `found` says when a copy was made of them. */
  noteIfCurrent(found: Found): void {
    const earlier = this.#byPath.get(found.path);
    if (!earlier || keyOf(earlier) === keyOf(found)) this.note(found);
  }

  has(path: string): boolean {
    return this.#byPath.has(path);
  }

  noteAbsent(path: string): void {
    if (this.#keepsFirst && !this.#byPath.has(path)) this.#absent.add(path);
  }

  /** Whether the first look at the path found other than what is there now, or is not. */
  isContradicted(path: string, isThere: boolean): boolean {
    return this.#keepsFirst && (isThere ? this.#absent : this.#byPath).has(path);
  }

  /** What a change to a file rests on, given how it looks at present. */
  expectedOf(now: Found): Found {
    const byPath = this.#byPath.get(now.path);
    if (byPath && byPath.stat.id !== now.stat.id) return byPath;
    const byId = now.stat.id === undefined ? undefined : this.#byId.get(now.stat.id);
    return byId ? { ...byId, path: now.path } : (byPath ?? now);
  }

  /** A precondition with the file's digest, if that has become known since. */
  withDigest(found: Found): Found {
    const read = found.digest === undefined ? this.#byPath.get(found.path) : undefined;
    if (read?.digest !== undefined && keyOf(read) === keyOf(found)) return read;
    const digest = found.digest ?? this.#digests.get(keyOf(found));
    return digest === found.digest ? found : { ...found, digest };
  }

  learnDigest(found: Found, digest: string): void {
    this.#digests.set(keyOf(found), digest);
  }

  /** Forgets the reads at paths whose changes were committed or discarded. */
  forget(isSettled: (path: string) => boolean): void {
    for (const path of this.#absent) if (isSettled(path)) this.#absent.delete(path);
    for (const reads of [this.#byPath, this.#byId]) {
      for (const [key, { path }] of reads) if (isSettled(path)) reads.delete(key);
    }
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
}
