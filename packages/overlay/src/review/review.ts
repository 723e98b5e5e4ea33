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

/** What an overlay, a preview and a what-if all offer for the changes that they hold. */
export interface Review<M extends CallMode = 'async'> {
  /** What differs at each path, sorted. A rewrite of the same bytes, or a new time, is no difference. */
  diff: (options?: DiffOptions) => ResultIn<M, DiffEntry[]>;
  /** What `commit` would refuse, sorted by path. */
  conflicts: (options?: DiscardOptions) => ResultIn<M, Conflict[]>;
  /**
   * Applies the changes to the base, all or nothing, and forgets them. Throws a `ConflictError` if
   * the base has changed where the commit would act.
   */
  commit: (options?: CommitOptions) => ResultIn<M, void>;
  /** Forgets the changes. */
  discard: (options?: DiscardOptions) => void;
}

/** The sync twins, for a base that has `sync`. */
export interface SyncReview {
  diffSync: Review<'sync'>['diff'];
  conflictsSync: Review<'sync'>['conflicts'];
  commitSync: Review<'sync'>['commit'];
}

const OPTION_CHECKS = {
  diff: checkDiffOptions,
  conflicts: checkDiscardOptions,
  commit: checkCommitOptions,
};

/** It is on the `commit` function, and so comes along into a copy of the object. */
const PENDING_CHANGES = Symbol.for('treeport.held');

/** The members of a `Review`, whose plain names are sync or async as `mode` says. */
export function reviewOf<M extends CallMode>(
  pending: PendingChanges,
  mode: M,
): Review<M> & SyncReview {
  function member(name: keyof typeof OPTION_CHECKS, callMode: CallMode, caller: string = name) {
    const call = (given: unknown) => {
      const options: CommitOptions & DiffOptions = OPTION_CHECKS[name](caller, given);
      for (const base of callMode === 'sync' ? pending.bases : [])
        requireSync(caller, base, 'the base');
      if (callMode === 'sync' && options.undo)
        requireSync(caller, options.undo.fs, 'the `fs` in "undo"');
      return pending[name](callMode, options);
    };
    return callMode === 'sync' ? call : async (given: unknown) => call(given);
  }

  return {
    diff: member('diff', mode),
    conflicts: member('conflicts', mode),
    commit: Object.defineProperty(member('commit', mode), PENDING_CHANGES, { value: pending }),
    discard: (given: unknown) => pending.discard(checkDiscardOptions('discard', given)),
    diffSync: member('diff', 'sync', 'diffSync'),
    conflictsSync: member('conflicts', 'sync', 'conflictsSync'),
    commitSync: member('commit', 'sync', 'commitSync'),
  } as unknown as Review<M> & SyncReview;
}

export function pendingChangesOf(caller: string, review: unknown): PendingChanges {
  const { commit } = Object(review) as { commit?: unknown };
  const held =
    typeof commit === 'function' &&
    (Reflect.get(commit, PENDING_CHANGES) as PendingChanges | undefined);
  if (held) return held;
  const expected = 'an overlay, or the result of a preview or a what-if';
  throw new TreeportError(
    'INVALID_OPTIONS',
    `${caller}: the changes must be ${expected}, but got ${describeValue(review)}`,
  );
}
