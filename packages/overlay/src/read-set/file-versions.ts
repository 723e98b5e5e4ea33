// Facts about versions of base files that the overlay learns by itself: content digests, and the
// new stats of files after a rollback. They are not reads by the caller; they only make
// preconditions more exact.
import {
  lazyCopySourceOf,
  versionKeyOf,
  type BoundPlan,
  type Precondition,
} from '@treeport/changeset';
import { attempt, failed, type Stat, type Task } from '@treeport/fs';

/** A content hash, which detects an edit that the file's `Stat` does not show. */
export type FileDigest = Pick<Precondition, 'digest' | 'isRacy'>;

/** Digests and post-rollback stats, keyed by `versionKeyOf`. */
export class FileVersions {
  /** A file's stat after a rollback, keyed by its version before the commit. */
  readonly #afterRollback = new Map<string, Stat>();
  readonly #digests = new Map<string, FileDigest>();

  digestOf(precondition: Precondition): FileDigest | undefined {
    return this.#digests.get(versionKeyOf(precondition));
  }

  setDigest(precondition: Precondition, digest: FileDigest): void {
    this.#digests.set(versionKeyOf(precondition), digest);
  }

  /** Frees the digests. Call it when no change is pending, so that no precondition needs them. */
  clearDigests(): void {
    this.#digests.clear();
  }

  recordRollback(before: Precondition, now: Stat): void {
    if (versionKeyOf(before) !== versionKeyOf({ ...before, stat: now }))
      this.#afterRollback.set(versionKeyOf(before), now);
  }

  /** Returns the precondition with the stat that the overlay's own rollbacks left the file with. */
  refreshed<Kind extends Precondition>(precondition: Kind): Kind {
    let current = precondition;
    // Repeated rollbacks form a chain. The counter ends the loop if that chain has a cycle.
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

/** The size up to which a file is hashed when it is read. */
export const MAX_DIGESTED_BYTES = 4 * 1024 * 1024;

/** A restored mtime loses anything finer than a microsecond. */
const RESTORED_TIME_ERROR_MS = 0.002;

/**
 * Records the stats of a plan's files after a rollback, so that the commit can be retried without
 * false conflicts. A rollback changes each file's ctime, and a file in `replaced` may have been
 * restored from a backup copy, which has another id.
 */
export function* refreshAfterRollback(
  { plan, endpoints }: BoundPlan,
  replaced: ReadonlySet<string>,
  versions: FileVersions,
): Task {
  const files = plan.steps.flatMap((step): [Precondition, number][] => {
    if (step.kind !== 'create')
      return step.expected.stat.type === 'directory' ? [] : [[step.expected, 0]];
    const source = lazyCopySourceOf(step);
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
