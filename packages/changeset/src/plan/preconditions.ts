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
const RACY_WINDOW_MS = 2500;

/** Whether a file changed so lately that a coarse clock may give its next change the same times. */
export function isRacyAt(current: number, { mtimeMs, ctimeMs = mtimeMs }: Stat): boolean {
  return Math.abs(current - ctimeMs) < RACY_WINDOW_MS;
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
  bound: BoundPlan,
  isOwn: (path: string) => boolean = () => false,
): Task<PreconditionResult> {
  const { plan, endpoints } = bound;
  const { io } = endpoints[0];
  const vacated = vacatedPathsOf(plan);
  const reasons = new Map(plan.knownConflicts.map(({ path, reason }) => [path, reason]));
  const resaved = new Map<string, Stat>();
  const checked = new Map<string, Stat>();

  function* check(precondition: Precondition, endpointIndex = 0): Task<boolean> {
    const { path, stat } = precondition;
    if (endpointIndex === 0 && checked.get(path) === stat) return !reasons.has(path);
    if (endpointIndex === 0) checked.set(path, stat);
    const { reason, now: current } = yield* checkPrecondition(
      endpoints,
      precondition,
      endpointIndex,
    );
    if (!reason && conflictReasonOf(stat, current)) resaved.set(path, current!);
    if (reason) reasons.set(path, reason);
    return !reason;
  }

  function* checkNoExtraChildren(directory: string): Task {
    for (const { name } of yield* io.readdir(directory)) {
      const path = joinPath(directory, name);
      if (!vacated.has(path) && !adjusted.has(path) && !isOwn(path)) reasons.set(path, 'created');
    }
  }

  const adjusted = new Set(
    plan.steps.flatMap((step) => (step.kind === 'adjust' ? step.expected.path : [])),
  );
  for (const ancestor of plan.ancestors) yield* check(ancestor);
  for (const step of plan.steps) {
    if (step.kind !== 'create') {
      const mustBeEmpty = step.kind === 'adjust' ? step.isRecreated : step.kind === 'remove';
      const isMet = yield* check(step.expected);
      if (isMet && mustBeEmpty && step.expected.stat.type === 'directory')
        yield* checkNoExtraChildren(step.expected.path);
    }
    const source = sourceOf(step);
    if (source) yield* check(source, source.endpointIndex);
    const oldTargetPath = hasTarget(step) ? step.oldTargetPath : undefined;
    if (oldTargetPath === undefined || vacated.has(oldTargetPath) || isOwn(oldTargetPath)) continue;
    if (yield* statIfExists(io.lstat(oldTargetPath))) reasons.set(oldTargetPath, 'created');
  }
  const conflicts = [...reasons].map(([path, reason]) => ({ path, reason }));
  return { conflicts: conflicts.sort((a, b) => compareText(a.path, b.path)), resaved };
}

/** Checks one precondition. With no `reason` it holds, though the same bytes may have been saved again. */
export function* checkPrecondition(
  endpoints: readonly Endpoint[],
  precondition: Precondition,
  endpointIndex: number,
) {
  const { path, stat, digest } = precondition;
  const { io } = endpoints[endpointIndex]!;
  const rawStat = yield* statIfExists(endpointIndex === 0 ? io.lstat(path) : io.stat(path));
  const current = rawStat && (yield* withStableInode(io, path, stat, rawStat));
  let reason = conflictReasonOf(stat, current);
  const needsDigest = reason
    ? reason === 'modified' && mayBeResaved(stat, current!)
    : precondition.isRacy;
  if (needsDigest && digest !== undefined) {
    const currentDigest = yield* attempt(
      digestOfContent(endpoints, { endpointIndex, path, stat: current! }),
    );
    if (failed(currentDigest) && currentDigest.code !== 'EACCES') throw currentDigest;
    if (!failed(currentDigest)) reason = currentDigest === digest ? undefined : 'modified';
  }
  return { reason, now: current };
}

export function* statIfExists(statTask: Task<Stat>): Task<Stat | undefined> {
  const stat = yield* attempt(statTask);
  if (failed(stat) && !isMissing(stat)) throw stat;
  return failed(stat) ? undefined : stat;
}

/** A directory need only be the same one: its time and mode change for reasons of their own. */
export function conflictReasonOf(
  expected: Stat,
  current: Stat | undefined,
): Conflict['reason'] | undefined {
  if (!current) return 'deleted';
  if (expected.type !== current.type) return 'replaced';
  if (expected.type === 'directory') return expected.id === current.id ? undefined : 'replaced';
  const isSame =
    expected.id === current.id &&
    expected.ctimeMs === current.ctimeMs &&
    expected.mode === current.mode;
  return isSame && hasSameSizeAndMtime(expected, current) ? undefined : 'modified';
}

/** What can still be compared once a commit has linked or moved a file, which changes its ctime. */
export function hasSameSizeAndMtime(expected: Stat, current: Stat): boolean {
  if (expected.type !== current.type) return false;
  if (expected.type === 'directory') return true;
  return (
    expected.size === current.size &&
    (expected.etag ?? expected.mtimeMs) === (current.etag ?? current.mtimeMs)
  );
}

function mayBeResaved(expected: Stat, current: Stat): boolean {
  return (
    expected.size === current.size &&
    expected.mode === current.mode &&
    isSameOwner(expected, current)
  );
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
