import {
  attempt,
  compareText,
  digestOfContent,
  failed,
  isMissing,
  isSameOwner,
  joinPath,
  withStableInode,
  type Endpoint,
  type FileSystemError,
  type Stat,
  type Task,
} from '@treeport/fs';
import {
  hasTarget,
  sourceOf,
  vacatedPathsOf,
  type BoundPlan,
  type Conflict,
  type Precondition,
} from './plan.ts';

/** More than the coarsest clock of a storage, which is FAT's. */
const RACY_MS = 2500;

/** Whether a file changed so lately that a coarse clock may give its next change the same times. */
export function isRacyAt(now: number, { mtimeMs, ctimeMs = mtimeMs }: Stat): boolean {
  return Math.abs(now - ctimeMs) < RACY_MS;
}

/** What a look at the base found. */
export interface PreconditionResult {
  /** Sorted by path. */
  readonly conflicts: Conflict[];
  /** By old path, the files that were saved again with the same bytes, as they are now. */
  readonly resaved: Map<string, Stat>;
}

/** Checks every precondition of a plan. What `isOwn` is the commit's own doing, and no conflict. */
export function* checkPreconditions(
  job: BoundPlan,
  isOwn: (path: string) => boolean = () => false,
): Task<PreconditionResult> {
  const { plan, endpoints: sides } = job;
  const { io } = sides[0];
  const departures = vacatedPathsOf(plan);
  const reasons = new Map(plan.knownConflicts.map(({ path, reason }) => [path, reason]));
  const resaved = new Map<string, Stat>();
  const checked = new Map<string, Stat>();

  function* expect(found: Precondition, side = 0): Task<boolean> {
    const { path, stat } = found;
    if (side === 0 && checked.get(path) === stat) return !reasons.has(path);
    if (side === 0) checked.set(path, stat);
    const { reason, now } = yield* checkPrecondition(sides, found, side);
    if (!reason && conflictReasonOf(stat, now)) resaved.set(path, now!);
    if (reason) reasons.set(path, reason);
    return !reason;
  }

  function* expectNoMore(directory: string): Task {
    for (const { name } of yield* io.readdir(directory)) {
      const path = joinPath(directory, name);
      if (!departures.has(path) && !known.has(path) && !isOwn(path)) reasons.set(path, 'created');
    }
  }

  const known = new Set(
    plan.steps.flatMap((step) => (step.kind === 'adjust' ? step.expected.path : [])),
  );
  for (const way of plan.ancestors) yield* expect(way);
  for (const step of plan.steps) {
    if (step.kind !== 'create') {
      const isEmptied = step.kind === 'adjust' ? step.isRecreated : step.kind === 'remove';
      const holds = yield* expect(step.expected);
      if (holds && isEmptied && step.expected.stat.type === 'directory')
        yield* expectNoMore(step.expected.path);
    }
    const source = sourceOf(step);
    if (source) yield* expect(source, source.endpointIndex);
    const slot = hasTarget(step) ? step.oldTargetPath : undefined;
    if (slot === undefined || departures.has(slot) || isOwn(slot)) continue;
    if (yield* statIfExists(io.lstat(slot))) reasons.set(slot, 'created');
  }
  const conflicts = [...reasons].map(([path, reason]) => ({ path, reason }));
  return { conflicts: conflicts.sort((a, b) => compareText(a.path, b.path)), resaved };
}

/** Checks one precondition. With no `reason` it holds, though the same bytes may have been saved again. */
export function* checkPrecondition(sides: readonly Endpoint[], found: Precondition, side: number) {
  const { path, stat, digest } = found;
  const { io } = sides[side]!;
  const seen = yield* statIfExists(side === 0 ? io.lstat(path) : io.stat(path));
  const now = seen && (yield* withStableInode(io, path, stat, seen));
  let reason = conflictReasonOf(stat, now);
  const isInDoubt = reason ? reason === 'modified' && mayBeResaved(stat, now!) : found.isRacy;
  if (isInDoubt && digest !== undefined) {
    const present = yield* attempt(
      digestOfContent(sides, { endpointIndex: side, path, stat: now! }),
    );
    if (failed(present) && present.code !== 'EACCES') throw present;
    if (!failed(present)) reason = present === digest ? undefined : 'modified';
  }
  return { reason, now };
}

export function* statIfExists(looking: Task<Stat>): Task<Stat | undefined> {
  const stat = yield* attempt(looking);
  if (failed(stat) && !isMissing(stat)) throw stat;
  return failed(stat) ? undefined : stat;
}

/** A directory need only be the same one: its time and mode change for reasons of their own. */
export function conflictReasonOf(
  then: Stat,
  now: Stat | undefined,
): Conflict['reason'] | undefined {
  if (!now) return 'deleted';
  if (then.type !== now.type) return 'replaced';
  if (then.type === 'directory') return then.id === now.id ? undefined : 'replaced';
  const isSame = then.id === now.id && then.ctimeMs === now.ctimeMs && then.mode === now.mode;
  return isSame && hasSameSizeAndMtime(then, now) ? undefined : 'modified';
}

/** What can still be compared once a commit has linked or moved a file, which changes its ctime. */
export function hasSameSizeAndMtime(then: Stat, now: Stat): boolean {
  if (then.type !== now.type) return false;
  if (then.type === 'directory') return true;
  return then.size === now.size && (then.etag ?? then.mtimeMs) === (now.etag ?? now.mtimeMs);
}

function mayBeResaved(then: Stat, now: Stat): boolean {
  return then.size === now.size && then.mode === now.mode && isSameOwner(then, now);
}

/** Stands in for a directory that paths may lead through but that the base will not describe. */
export const HIDDEN_DIRECTORY: Stat = { type: 'directory', size: 0, mode: 0o755, mtimeMs: 0 };

/** What an `lstat` of the base gave, for the last name of a path or for one on its way. */
export function statOfLookup(outcome: Stat | FileSystemError, isLast: boolean): Stat | undefined {
  if (!failed(outcome)) return outcome;
  if (outcome.code === 'ENOENT') return undefined;
  // Node's permission model hides the ancestors of a folder that it grants.
  if (outcome.code === 'ERR_ACCESS_DENIED' && !isLast) return HIDDEN_DIRECTORY;
  throw outcome;
}
