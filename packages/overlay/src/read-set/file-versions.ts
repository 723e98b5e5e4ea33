import { sourceOf, versionKeyOf, type BoundPlan, type Precondition } from '@treeport/changeset';
import { attempt, failed, type Stat, type Task } from '@treeport/fs';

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

/** A file that is read is remembered by its digest up to this size. */
export const MAX_DIGESTED_BYTES = 4 * 1024 * 1024;

/** A time that was put back has lost what is finer than a microsecond. */
const TIME_ERROR_MS = 0.002;

/**
 * A rollback leaves each file as it was, but for its ctime, and a file that was `replaced` may be a
 * copy. So that the commit can be tried again, this takes note of how they are now.
 */
export function* renewAfterRollback(
  { plan, endpoints: sides }: BoundPlan,
  replaced: ReadonlySet<string>,
  versions: FileVersions,
): Task {
  const files = plan.steps.flatMap((step): [Precondition, number][] => {
    if (step.kind !== 'create')
      return step.expected.stat.type === 'directory' ? [] : [[step.expected, 0]];
    const source = sourceOf(step);
    return source ? [[source, source.endpointIndex]] : [];
  });
  for (const [found, side] of files) {
    const now = yield* attempt(sides[side]!.io.lstat(found.path));
    if (failed(now)) continue;
    const isSameFile = now.id !== undefined && now.id === found.stat.id;
    const mayBeCopy = side === 0 && replaced.has(found.path) && !isSameFile;
    if (mayBeCopy ? now.size === found.stat.size : isAsBefore(found.stat, now))
      versions.renew(found, now);
  }
}

function isAsBefore(then: Stat, now: Stat): boolean {
  const isSameFile = then.id === now.id && then.size === now.size && then.mode === now.mode;
  return isSameFile && Math.abs(then.mtimeMs - now.mtimeMs) < TIME_ERROR_MS;
}
