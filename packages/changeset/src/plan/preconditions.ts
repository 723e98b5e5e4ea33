import {
  attempt,
  compareText,
  digestOfContent,
  failed,
  isMissing,
  isSameOwner,
  joinPath,
  underOldId,
  type FileSystemError,
  type Side,
  type Stat,
  type Task,
} from '@treeport/fs';
import {
  departuresOf,
  isPlacement,
  sourceOf,
  type Conflict,
  type Found,
  type Job,
} from './plan.ts';

/** More than the coarsest clock of a storage, which is FAT's. */
const RACY_MS = 2500;

/** Whether a file changed so lately that a coarse clock may give its next change the same times. */
export function isRacyAt(now: number, { mtimeMs, ctimeMs = mtimeMs }: Stat): boolean {
  return Math.abs(now - ctimeMs) < RACY_MS;
}

/** What a look at the base found. */
export interface Inspection {
  /** Sorted by path. */
  readonly conflicts: Conflict[];
  /** By old path, the files that were saved again with the same bytes, as they are now. */
  readonly resaved: Map<string, Stat>;
}

/** Checks every precondition of a plan. What `isOwn` is the commit's own doing, and no conflict. */
export function* inspect(
  job: Job,
  isOwn: (path: string) => boolean = () => false,
): Task<Inspection> {
  const { plan, sides } = job;
  const { io } = sides[0];
  const departures = departuresOf(plan);
  const reasons = new Map(plan.disputes.map(({ path, reason }) => [path, reason]));
  const resaved = new Map<string, Stat>();
  const checked = new Map<string, Stat>();

  function* expect(found: Found, side = 0): Task<boolean> {
    const { path, stat } = found;
    if (side === 0 && checked.get(path) === stat) return !reasons.has(path);
    if (side === 0) checked.set(path, stat);
    const { reason, now } = yield* recheck(sides, found, side);
    if (!reason && differenceOf(stat, now)) resaved.set(path, now!);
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
    plan.steps.flatMap((step) => (step.kind === 'adjust' ? step.was.path : [])),
  );
  for (const way of plan.ways) yield* expect(way);
  for (const step of plan.steps) {
    if (step.kind !== 'create') {
      const isEmptied = step.kind === 'adjust' ? step.isRenewed : step.kind === 'remove';
      const holds = yield* expect(step.was);
      if (holds && isEmptied && step.was.stat.type === 'directory')
        yield* expectNoMore(step.was.path);
    }
    const source = sourceOf(step);
    if (source) yield* expect(source, source.side);
    const slot = isPlacement(step) ? step.slot : undefined;
    if (slot === undefined || departures.has(slot) || isOwn(slot)) continue;
    if (yield* ifThere(io.lstat(slot))) reasons.set(slot, 'created');
  }
  const conflicts = [...reasons].map(([path, reason]) => ({ path, reason }));
  return { conflicts: conflicts.sort((a, b) => compareText(a.path, b.path)), resaved };
}

/** Checks one precondition. With no `reason` it holds, though the same bytes may have been saved again. */
export function* recheck(sides: readonly Side[], found: Found, side: number) {
  const { path, stat, digest } = found;
  const { io } = sides[side]!;
  const seen = yield* ifThere(side === 0 ? io.lstat(path) : io.stat(path));
  const now = seen && (yield* underOldId(io, path, stat, seen));
  let reason = differenceOf(stat, now);
  const isInDoubt = reason ? reason === 'modified' && mayBeResaved(stat, now!) : found.isRacy;
  if (isInDoubt && digest !== undefined) {
    const present = yield* attempt(digestOfContent(sides, { side, path, stat: now! }));
    if (failed(present) && present.code !== 'EACCES') throw present;
    if (!failed(present)) reason = present === digest ? undefined : 'modified';
  }
  return { reason, now };
}

export function* ifThere(looking: Task<Stat>): Task<Stat | undefined> {
  const stat = yield* attempt(looking);
  if (failed(stat) && !isMissing(stat)) throw stat;
  return failed(stat) ? undefined : stat;
}

/** A directory need only be the same one: its time and mode change for reasons of their own. */
export function differenceOf(then: Stat, now: Stat | undefined): Conflict['reason'] | undefined {
  if (!now) return 'deleted';
  if (then.type !== now.type) return 'replaced';
  if (then.type === 'directory') return then.id === now.id ? undefined : 'replaced';
  const isSame = then.id === now.id && then.ctimeMs === now.ctimeMs && then.mode === now.mode;
  return isSame && looksAlike(then, now) ? undefined : 'modified';
}

/** What can still be compared once a commit has linked or moved a file, which changes its ctime. */
export function looksAlike(then: Stat, now: Stat): boolean {
  if (then.type !== now.type) return false;
  if (then.type === 'directory') return true;
  return then.size === now.size && (then.etag ?? then.mtimeMs) === (now.etag ?? now.mtimeMs);
}

function mayBeResaved(then: Stat, now: Stat): boolean {
  return then.size === now.size && then.mode === now.mode && isSameOwner(then, now);
}

/** Stands in for a directory that paths may lead through but that the base will not describe. */
export const UNSEEN: Stat = { type: 'directory', size: 0, mode: 0o755, mtimeMs: 0 };

/** What an `lstat` of the base gave, for the last name of a path or for one on its way. */
export function statOf(outcome: Stat | FileSystemError, isLast: boolean): Stat | undefined {
  if (!failed(outcome)) return outcome;
  if (outcome.code === 'ENOENT') return undefined;
  // Node's permission model hides the ancestors of a folder that it grants.
  if (outcome.code === 'ERR_ACCESS_DENIED' && !isLast) return UNSEEN;
  throw outcome;
}
