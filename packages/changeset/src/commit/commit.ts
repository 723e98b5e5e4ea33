// Commits plans as one transaction: either every step takes effect, or none does.
//
// 1. Check the preconditions, and take the path locks (path-locks.ts).
// 2. Staging: write everything new, under temp names where needed (stage.ts).
// 3. Check the preconditions again.
// 4. Rename entries into place, keeping a backup of whatever is replaced or removed (place.ts).
// 5. Set the final attributes of directories (directories.ts), and delete the backups.
//
// Each change pushes its inverse on an undo stack, and any failure up to the first deletion of a
// backup causes a rollback. The undo stack is in memory only: after a crash each file is wholly old
// or wholly new (though perhaps under a temp name), and ../recovery can finish or revert the commit
// from a saved plan.
//
// Temp names end in `.tmp` if a later run may delete them, and in `.kept` if they may be the only
// copy of some data. A rollback never overwrites what another process has written meanwhile.
import {
  attempt,
  baseName,
  CommitTempNames,
  compareText,
  hooksOf,
  ignoreEnoent,
  wrapError,
  type FileSystemError,
  type Task,
  type TaskFs,
} from '@treeport/fs';
import { ConflictError } from '../plan/conflict-error.ts';
import { vacatedPathsOf, type BoundPlan } from '../plan/plan.ts';
import { checkPreconditions, type PreconditionResult } from '../plan/preconditions.ts';
import { assertNoCaseAliases } from './case-aliases.ts';
import { createCommitContext, type CommitContext } from './context.ts';
import { pathOf, type TrackedEntry } from './entry-tracker.ts';
import { cleanupFailedError, rollbackFailedError } from './incomplete-errors.ts';
import { lockPaths } from './path-locks.ts';
import { StepApplier } from './place.ts';
import { stage, type StagingResult } from './stage.ts';
import { retryOnce, UndoStack } from './undo-stack.ts';

interface CommitHooks {
  /** Runs after the first precondition check, before any write to the base. */
  readonly beforeChange?: (() => Task) | undefined;
  /**
   * Runs after a complete rollback. For each plan that reached the rename phase, it receives the
   * old paths of the files that were replaced and then restored from a backup.
   */
  readonly afterRollback?: (replaced: ReadonlySet<string>[]) => Task;
}

/** The deferred deletion of a backup, or of an entry inside a backed-up directory. */
interface BackupRemoval {
  readonly userPath: string;
  readonly remove: () => Task<unknown>;
}

/**
 * Commits all the plans, or rolls back and throws. If every change took effect but the cleanup
 * failed, the `LEFT_BEHIND` error is returned instead of thrown, since the commit has succeeded.
 */
export function* commitPlan(
  boundPlans: readonly BoundPlan[],
  hooks: CommitHooks = {},
): Task<Error | undefined> {
  yield* assertNoConflicts(boundPlans);
  for (const bound of boundPlans) yield* assertNoCaseAliases(bound);
  const cleanups = [lockPaths(boundPlans)];
  try {
    if (hooks.beforeChange) yield* hooks.beforeChange();
    // An abort signal must not interrupt the transaction, least of all its rollback.
    for (const { endpoints } of boundPlans) {
      const resume = hooksOf(endpoints[0].fs).suspendCancellation?.();
      if (resume) cleanups.push(resume);
    }
    return yield* runTransaction(boundPlans, hooks);
  } finally {
    for (const cleanup of cleanups) cleanup();
  }
}

function* runTransaction(
  boundPlans: readonly BoundPlan[],
  hooks: CommitHooks,
): Task<Error | undefined> {
  const undoStack = new UndoStack();
  const tempNames = new CommitTempNames();
  const contexts = boundPlans.map((bound) => createCommitContext(bound, undoStack, tempNames));
  const removals: BackupRemoval[] = [];
  const finalizers: (() => Task)[] = [];
  let appliers: StepApplier[] = [];
  try {
    const staged: StagingResult[] = [];
    for (const context of contexts) staged.push(yield* stage(context));
    // Staging can take hours, so the base may have changed since the first check.
    const createdPaths = new Set(
      staged.flatMap(({ createdInPlace }) => [...createdInPlace].map((step) => step.oldTargetPath)),
    );
    const results = yield* assertNoConflicts(
      boundPlans,
      (path) => createdPaths.has(path) || tempNames.owns(baseName(path)),
    );
    appliers = contexts.map(
      (context, index) => new StepApplier(context, staged[index]!, results[index]!.resaved),
    );
    for (const applier of appliers) yield* applier.run();
    for (const [index, context] of contexts.entries())
      yield* prepareCleanup(context, staged[index]!, removals, finalizers);
    // The first deletion is the point of no return. If it fails, the others probably would too, so
    // roll back while that is still possible.
    const first = removals.pop();
    const failure = first && (yield* retryOnce(first.remove));
    if (failure) throw wrapError(failure, failure.operation, first.userPath);
  } catch (error) {
    const errors = yield* undoStack.rollBack();
    if (errors.length > 0) throw yield* rollbackFailedError(error, errors, contexts);
    if (hooks.afterRollback) yield* hooks.afterRollback(appliers.map(({ replaced }) => replaced));
    throw error;
  } finally {
    // Later commits may now delete our `.tmp` files: they are unneeded, or an error has named them.
    tempNames.release();
  }

  const errors: FileSystemError[] = [];
  for (const task of [...removals.reverse().map(({ remove }) => remove), ...finalizers]) {
    const error = yield* retryOnce(task);
    if (error) errors.push(error);
  }
  return errors.length > 0 ? cleanupFailedError(errors) : undefined;
}

function* assertNoConflicts(boundPlans: readonly BoundPlan[], isOwn?: (path: string) => boolean) {
  const results: PreconditionResult[] = [];
  for (const bound of boundPlans) results.push(yield* checkPreconditions(bound, isOwn));
  const conflicts = results.flatMap((each) => each.conflicts);
  if (conflicts.length > 0)
    throw new ConflictError(conflicts.sort((a, b) => compareText(a.path, b.path)));
  return results;
}

/**
 * Finalizes the directories as far as a rollback can undo that, and appends the remaining work:
 * `removals` (parents first, to be run in reverse) and the `finalizers` that follow them.
 */
function* prepareCleanup(
  context: CommitContext,
  { staleLinks }: StagingResult,
  removals: BackupRemoval[],
  finalizers: (() => Task)[],
): Task {
  const { bound, tracker, ops, directories } = context;
  const { io } = bound.endpoints[0];
  const vacated = [...vacatedPathsOf(bound.plan).values()];
  const toRemove = new Map<TrackedEntry, 'unlink' | 'rmdir'>();
  for (const { kind, expected } of vacated.sort((a, b) =>
    compareText(a.expected.path, b.expected.path),
  )) {
    const entry = tracker.existing(expected.path);
    if (kind === 'move' && !ops.hasTempName(entry)) continue;
    toRemove.set(entry, expected.stat.type === 'directory' ? 'rmdir' : 'unlink');
  }
  for (const [entry, removal] of toRemove) {
    const path = pathOf(entry);
    removals.push({ userPath: entry.userPath, remove: () => ignoreEnoent(io[removal](path)) });
  }
  for (const entry of staleLinks) finalizers.push(() => tryUnlink(io, pathOf(entry)));
  const pendingRemovals = [...toRemove.keys(), ...staleLinks];
  const deferred = yield* directories.finalizeAll(pendingRemovals, (entry) => toRemove.has(entry));
  for (const finalizer of deferred) finalizers.push(finalizer);
}

function* tryUnlink(io: TaskFs, path: string): Task {
  yield* attempt(io.unlink(path));
}
