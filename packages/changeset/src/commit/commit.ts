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
import { refuseAliases } from './case-aliases.ts';
import { openWorkshop, type Workshop } from './context.ts';
import { pathOf, type Spot } from './entry-tracker.ts';
import { leftBehind, notRolledBack } from './incomplete-errors.ts';
import { claim } from './path-locks.ts';
import { Placer } from './place.ts';
import { stage, type Staged } from './stage.ts';
import { insist, Journal } from './undo-stack.ts';

export interface Hooks {
  /** Runs once the plans are known to be free of conflicts, before any change. */
  readonly beforeChange?: (() => Task) | undefined;
  /** Runs once all is taken back. For each plan whose files were linked, moved or adjusted, it gets those that were replaced. */
  readonly afterRollback?: (replaced: ReadonlySet<string>[]) => Task;
}

/** One removal of something that the commit has kept until the end. */
interface Disposal {
  readonly label: string;
  readonly remove: () => Task<unknown>;
}

/**
 * Carries plans out as one: all of every plan, or nothing. Returns an error, and throws none, if all
 * was done but clearing up failed.
 */
export function* commitPlan(
  jobs: readonly BoundPlan[],
  hooks: Hooks = {},
): Task<Error | undefined> {
  yield* refuseConflicts(jobs);
  for (const job of jobs) yield* refuseAliases(job);
  const cleanups = [claim(jobs)];
  try {
    if (hooks.beforeChange) yield* hooks.beforeChange();
    for (const { endpoints: sides } of jobs) {
      const resume = hooksOf(sides[0].fs).suspendCancellation?.();
      if (resume) cleanups.push(resume);
    }
    return yield* carryOut(jobs, hooks);
  } finally {
    for (const cleanup of cleanups) cleanup();
  }
}

function* carryOut(jobs: readonly BoundPlan[], hooks: Hooks): Task<Error | undefined> {
  const journal = new Journal();
  const temporaries = new CommitTempNames();
  const shops = jobs.map((job) => openWorkshop(job, journal, temporaries));
  const disposals: Disposal[] = [];
  const endings: (() => Task)[] = [];
  let placers: Placer[] = [];
  try {
    const staged: Staged[] = [];
    for (const shop of shops) staged.push(yield* stage(shop));
    // Staging can take hours, in which the base may have changed too.
    const made = new Set(
      staged.flatMap(({ inPlace }) => [...inPlace].map(({ oldTargetPath: slot }) => slot)),
    );
    const found = yield* refuseConflicts(
      jobs,
      (path) => made.has(path) || temporaries.owns(baseName(path)),
    );
    placers = shops.map((shop, at) => new Placer(shop, staged[at]!, found[at]!.resaved));
    for (const placer of placers) yield* placer.run();
    for (const [at, shop] of shops.entries()) yield* close(shop, staged[at]!, disposals, endings);
    // The first removal is the point of no return. If it is refused, the rest would be too.
    const first = disposals.pop();
    const refusal = first && (yield* insist(first.remove));
    if (refusal) throw wrapError(refusal, refusal.operation, first.label);
  } catch (error) {
    const errors = yield* journal.rollBack();
    if (errors.length > 0) throw yield* notRolledBack(error, errors, shops);
    if (hooks.afterRollback) yield* hooks.afterRollback(placers.map(({ replaced }) => replaced));
    throw error;
  } finally {
    // From here on, nothing under a temporary name is needed, or the user has been told of it.
    temporaries.release();
  }

  const errors: FileSystemError[] = [];
  for (const task of [...disposals.reverse().map(({ remove }) => remove), ...endings]) {
    const error = yield* insist(task);
    if (error) errors.push(error);
  }
  return errors.length > 0 ? leftBehind(errors) : undefined;
}

function* refuseConflicts(jobs: readonly BoundPlan[], isOwn?: (path: string) => boolean) {
  const found: PreconditionResult[] = [];
  for (const job of jobs) found.push(yield* checkPreconditions(job, isOwn));
  const conflicts = found.flatMap((each) => each.conflicts);
  if (conflicts.length > 0)
    throw new ConflictError(conflicts.sort((a, b) => compareText(a.path, b.path)));
  return found;
}

/** Ends the directories, and lists what is left to do: disposals with parents first, then endings. */
function* close(
  shop: Workshop,
  { litter }: Staged,
  disposals: Disposal[],
  endings: (() => Task)[],
): Task {
  const { job, spots, names, directories } = shop;
  const { io } = job.endpoints[0];
  const departures = [...vacatedPathsOf(job.plan).values()];
  const going = new Map<Spot, 'unlink' | 'rmdir'>();
  for (const { kind, expected: was } of departures.sort((a, b) =>
    compareText(a.expected.path, b.expected.path),
  )) {
    const spot = spots.old(was.path);
    if (kind === 'move' && !names.isTemporary(spot)) continue;
    going.set(spot, was.stat.type === 'directory' ? 'rmdir' : 'unlink');
  }
  for (const [spot, removal] of going) {
    const path = pathOf(spot);
    disposals.push({ label: spot.label, remove: () => ignoreEnoent(io[removal](path)) });
  }
  for (const spot of litter) endings.push(() => tidy(io, pathOf(spot)));
  for (const ending of yield* directories.close([...going.keys(), ...litter], (spot) =>
    going.has(spot),
  ))
    endings.push(ending);
}

function* tidy(io: TaskFs, path: string): Task {
  yield* attempt(io.unlink(path));
}
