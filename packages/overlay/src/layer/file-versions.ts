import { keyOf, type Found } from '@treeport/changeset';
import type { Stat } from '@treeport/fs';

/** What identifies a file's bytes where its `Stat` may not. */
export type Digest = Pick<Found, 'digest' | 'isRacy'>;

/**
 * What the overlay has learnt by itself about versions of the base's files, by `keyOf`. None of it is
 * a read by the code that the overlay serves. It only makes a precondition more exact.
 */
export class FileVersions {
  /** A file as it is after a rollback, by what it was before. */
  readonly #renewed = new Map<string, Stat>();
  readonly #digests = new Map<string, Digest>();

  digestOf(found: Found): Digest | undefined {
    return this.#digests.get(keyOf(found));
  }

  learnDigest(found: Found, digest: Digest): void {
    this.#digests.set(keyOf(found), digest);
  }

  /** For when no change is held any more, so that no precondition needs the digests. */
  forgetDigests(): void {
    this.#digests.clear();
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
