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

export interface CommitHooks {
  /** Runs once the plans are known to be free of conflicts, before any change. */
  readonly beforeChange?: (() => Task) | undefined;
  /** Runs once all is taken back. For each plan whose files were linked, moved or adjusted, it gets those that were replaced. */
  readonly afterRollback?: (replaced: ReadonlySet<string>[]) => Task;
}

/** One removal of something that the commit has kept until the end. */
interface BackupRemoval {
  readonly userPath: string;
  readonly remove: () => Task<unknown>;
}

/**
 * Carries plans out as one: all of every plan, or nothing. Returns an error, and throws none, if all
 * was done but clearing up failed.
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
    // Staging can take hours, in which the base may have changed too.
    const createdPaths = new Set(
      staged.flatMap(({ createdInPlace: inPlace }) =>
        [...inPlace].map(({ oldTargetPath }) => oldTargetPath),
      ),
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
    // The first removal is the point of no return. If it is refused, the rest would be too.
    const first = removals.pop();
    const failure = first && (yield* retryOnce(first.remove));
    if (failure) throw wrapError(failure, failure.operation, first.userPath);
  } catch (error) {
    const errors = yield* undoStack.rollBack();
    if (errors.length > 0) throw yield* rollbackFailedError(error, errors, contexts);
    if (hooks.afterRollback) yield* hooks.afterRollback(appliers.map(({ replaced }) => replaced));
    throw error;
  } finally {
    // From here on, nothing under a temporary name is needed, or the user has been told of it.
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

/** Ends the directories, and lists what is left to do: disposals with parents first, then endings. */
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
  for (const finalizer of yield* directories.finalizeAll(
    [...toRemove.keys(), ...staleLinks],
    (entry) => toRemove.has(entry),
  ))
    finalizers.push(finalizer);
}

function* tryUnlink(io: TaskFs, path: string): Task {
  yield* attempt(io.unlink(path));
}
