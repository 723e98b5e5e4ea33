import { versionKeyOf, type Precondition } from '@treeport/changeset';
import type { Stat } from '@treeport/fs';

/** What identifies a file's bytes where its `Stat` may not. */
export type Digest = Pick<Precondition, 'digest' | 'isRacy'>;

/**
 * What the overlay has learnt by itself about versions of the base's files, by `versionKeyOf`. None of it is
 * a read by the code that the overlay serves. It only makes a precondition more exact.
 */
export class FileVersions {
  /** A file as it is after a rollback, by what it was before. */
  readonly #renewed = new Map<string, Stat>();
  readonly #digests = new Map<string, Digest>();

  digestOf(found: Precondition): Digest | undefined {
    return this.#digests.get(versionKeyOf(found));
  }

  learnDigest(found: Precondition, digest: Digest): void {
    this.#digests.set(versionKeyOf(found), digest);
  }

  /** For when no change is held any more, so that no precondition needs the digests. */
  forgetDigests(): void {
    this.#digests.clear();
  }

  renew(then: Precondition, now: Stat): void {
    if (versionKeyOf(then) !== versionKeyOf({ ...then, stat: now }))
      this.#renewed.set(versionKeyOf(then), now);
  }

  /** A precondition, less what the overlay's own failed commits did to the file. */
  renewed<Kind extends Precondition>(found: Kind): Kind {
    let current = found;
    for (
      let left = this.#renewed.size;
      left > 0 && this.#renewed.has(versionKeyOf(current));
      left--
    ) {
      current = { ...current, stat: this.#renewed.get(versionKeyOf(current))! };
    }
    return current;
  }
}
