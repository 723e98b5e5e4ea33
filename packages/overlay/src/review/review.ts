// The public review methods (`diff`, `conflicts`, `commit`, `discard`), which validate their
// arguments and delegate to `PendingChanges`.
import type { Conflict, DiffEntry } from '@treeport/changeset';
import { describeValue, requireSync, TreeportError, type CallMode } from '@treeport/fs';
import {
  checkCommitOptions,
  checkDiffOptions,
  checkDiscardOptions,
  type CommitOptions,
  type DiffOptions,
  type DiscardOptions,
} from './options.ts';
import type { PendingChanges } from './pending-changes.ts';

type ResultIn<M extends CallMode, T> = M extends 'sync' ? T : Promise<T>;

/** The methods for pending changes that an overlay, a preview and a what-if result share. */
export interface Review<M extends CallMode = 'async'> {
  /**
   * Returns what differs at each path, sorted. Rewriting the same bytes or changing a timestamp is
   * no difference.
   * @throws `NO_SUCH_CHANGE` if a path in `only` has no change and does not exist.
   * @throws `INVALID_OPTIONS` for an unknown or invalid option.
   * @example
   * console.log(formatPatch(await overlay.diff()));
   */
  diff: (options?: DiffOptions) => ResultIn<M, DiffEntry[]>;
  /**
   * Returns the conflicts that would make `commit` fail, sorted by path.
   * @throws `NO_SUCH_CHANGE` or `INSEPARABLE` for a bad `only`, as `commit` does.
   * @throws `INVALID_OPTIONS` for an unknown or invalid option.
   * @example
   * await overlay.commit({ force: await overlay.conflicts() });
   */
  conflicts: (options?: DiscardOptions) => ResultIn<M, Conflict[]>;
  /**
   * Applies the changes to the base, all or nothing. After a rollback they are still pending.
   * @throws `ConflictError` (`CONFLICT`) if the base has changed at a path that the commit uses.
   * @throws `NO_SUCH_CHANGE` if a path in `only` has no change and does not exist, and
   *   `INSEPARABLE` if `only` splits changes that depend on each other.
   * @throws `FileSystemError` if a step fails, and `LEFT_BEHIND` if only the cleanup does.
   * @throws `INVALID_OPTIONS` for an unknown or invalid option, and `EEXIST` if the `undo` file
   *   exists.
   * @example
   * await overlay.commit({ only: 'src' });
   */
  commit: (options?: CommitOptions) => ResultIn<M, void>;
  /**
   * Drops the changes. It is always synchronous.
   * @throws `EBUSY` during an async commit, and `NO_SUCH_CHANGE` or `INSEPARABLE` for a bad `only`.
   * @throws `INVALID_OPTIONS` for an unknown or invalid option.
   * @example
   * overlay.discard({ only: 'notes.txt' });
   */
  discard: (options?: DiscardOptions) => void;
}

/** The sync variants, for a base that has `sync`. Each throws `EBUSY` during an async commit. */
export interface SyncReview {
  /**
   * The sync variant of {@link Review.diff}.
   * @example
   * const entries = overlay.diffSync();
   */
  diffSync: Review<'sync'>['diff'];
  /**
   * The sync variant of {@link Review.conflicts}.
   * @example
   * const conflicts = overlay.conflictsSync();
   */
  conflictsSync: Review<'sync'>['conflicts'];
  /**
   * The sync variant of {@link Review.commit}.
   * @example
   * overlay.commitSync();
   */
  commitSync: Review<'sync'>['commit'];
}

const OPTION_CHECKS = {
  diff: checkDiffOptions,
  conflicts: checkDiscardOptions,
  commit: checkCommitOptions,
};

/** Links a review to its `PendingChanges`. It is set on `commit`, so that it survives a spread. */
const PENDING_CHANGES = Symbol.for('treeport.held');

/** Returns the review methods. `mode` decides whether those without `Sync` return promises. */
export function reviewOf<M extends CallMode>(
  pending: PendingChanges,
  mode: M,
): Review<M> & SyncReview {
  function member(name: keyof typeof OPTION_CHECKS, callMode: CallMode, caller: string = name) {
    const call = (input: unknown) => {
      const options: CommitOptions & DiffOptions = OPTION_CHECKS[name](caller, input);
      for (const base of callMode === 'sync' ? pending.bases : [])
        requireSync(caller, base, 'the base');
      if (callMode === 'sync' && options.undo)
        requireSync(caller, options.undo.fs, 'the `fs` in "undo"');
      return pending[name](callMode, options);
    };
    return callMode === 'sync' ? call : async (input: unknown) => call(input);
  }

  return {
    diff: member('diff', mode),
    conflicts: member('conflicts', mode),
    commit: Object.defineProperty(member('commit', mode), PENDING_CHANGES, { value: pending }),
    discard: (input: unknown) => pending.discard(checkDiscardOptions('discard', input)),
    diffSync: member('diff', 'sync', 'diffSync'),
    conflictsSync: member('conflicts', 'sync', 'conflictsSync'),
    commitSync: member('commit', 'sync', 'commitSync'),
  } as unknown as Review<M> & SyncReview;
}

/**
 * Returns the `PendingChanges` behind a review object. Throws `INVALID_OPTIONS` for anything else.
 */
export function pendingChangesOf(caller: string, review: unknown): PendingChanges {
  const { commit } = Object(review) as { commit?: unknown };
  const pending =
    typeof commit === 'function' &&
    (Reflect.get(commit, PENDING_CHANGES) as PendingChanges | undefined);
  if (pending) return pending;
  const expected = 'an overlay, or the result of a preview or a what-if';
  throw new TreeportError(
    'INVALID_OPTIONS',
    `${caller}: the changes must be ${expected}, but got ${describeValue(review)}`,
  );
}
