import { sourceOf, versionKeyOf, type BoundPlan, type Precondition } from '@treeport/changeset';
import { attempt, failed, type Stat, type Task } from '@treeport/fs';

/** What identifies a file's bytes where its `Stat` may not. */
export type FileDigest = Pick<Precondition, 'digest' | 'isRacy'>;

/**
 * What the overlay has learnt by itself about versions of the base's files, by `versionKeyOf`. None of it is
 * a read by the code that the overlay serves. It only makes a precondition more exact.
 */
export class FileVersions {
  /** A file as it is after a rollback, by what it was before. */
  readonly #afterRollback = new Map<string, Stat>();
  readonly #digests = new Map<string, FileDigest>();

  digestOf(precondition: Precondition): FileDigest | undefined {
    return this.#digests.get(versionKeyOf(precondition));
  }

  setDigest(precondition: Precondition, digest: FileDigest): void {
    this.#digests.set(versionKeyOf(precondition), digest);
  }

  /** For when no change is held any more, so that no precondition needs the digests. */
  clearDigests(): void {
    this.#digests.clear();
  }

  recordRollback(before: Precondition, now: Stat): void {
    if (versionKeyOf(before) !== versionKeyOf({ ...before, stat: now }))
      this.#afterRollback.set(versionKeyOf(before), now);
  }

  /** A precondition, less what the overlay's own failed commits did to the file. */
  refreshed<Kind extends Precondition>(precondition: Kind): Kind {
    let current = precondition;
    for (
      let left = this.#afterRollback.size;
      left > 0 && this.#afterRollback.has(versionKeyOf(current));
      left--
    ) {
      current = { ...current, stat: this.#afterRollback.get(versionKeyOf(current))! };
    }
    return current;
  }
}

/** A file that is read is remembered by its digest up to this size. */
export const MAX_DIGESTED_BYTES = 4 * 1024 * 1024;

/** A time that was put back has lost what is finer than a microsecond. */
const RESTORED_TIME_ERROR_MS = 0.002;

/**
 * A rollback leaves each file as it was, but for its ctime, and a file that was `replaced` may be a
 * copy. So that the commit can be tried again, this takes note of how they are now.
 */
export function* refreshAfterRollback(
  { plan, endpoints }: BoundPlan,
  replaced: ReadonlySet<string>,
  versions: FileVersions,
): Task {
  const files = plan.steps.flatMap((step): [Precondition, number][] => {
    if (step.kind !== 'create')
      return step.expected.stat.type === 'directory' ? [] : [[step.expected, 0]];
    const source = sourceOf(step);
    return source ? [[source, source.endpointIndex]] : [];
  });
  for (const [precondition, endpointIndex] of files) {
    const now = yield* attempt(endpoints[endpointIndex]!.io.lstat(precondition.path));
    if (failed(now)) continue;
    const isSameFile = now.id !== undefined && now.id === precondition.stat.id;
    const mayBeCopy = endpointIndex === 0 && replaced.has(precondition.path) && !isSameFile;
    if (mayBeCopy ? now.size === precondition.stat.size : isRestored(precondition.stat, now))
      versions.recordRollback(precondition, now);
  }
}

function isRestored(before: Stat, now: Stat): boolean {
  const isSameFile = before.id === now.id && before.size === now.size && before.mode === now.mode;
  return isSameFile && Math.abs(before.mtimeMs - now.mtimeMs) < RESTORED_TIME_ERROR_MS;
}
