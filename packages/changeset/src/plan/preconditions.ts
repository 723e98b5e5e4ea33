// Detects conflicts: compares what a plan expects with what is in the base now. Stats decide, and
// content digests settle the cases in which timestamps are misleading.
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
  lazyCopySourceOf,
  vacatedPathsOf,
  type BoundPlan,
  type Conflict,
  type Precondition,
} from './plan.ts';

/** Longer than the coarsest timestamp resolution, which is FAT's 2 s. */
const RACY_WINDOW_MS = 2500;

/** Whether a file changed so recently that its next change may get the same timestamps. */
export function isRacyAt(now: number, { mtimeMs, ctimeMs = mtimeMs }: Stat): boolean {
  return Math.abs(now - ctimeMs) < RACY_WINDOW_MS;
}

export interface PreconditionResult {
  /** Sorted by path. */
  readonly conflicts: Conflict[];
  /** The current stats of files that were rewritten outside with identical content, by old path. */
  readonly resaved: Map<string, Stat>;
}

/**
 * Checks every precondition of a plan, and that no target exists unexpectedly. `isOwn` identifies
 * the paths that the running commit has created itself, which are not conflicts.
 */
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

  /** Records any conflict, and returns whether the precondition is met. */
  function* check(precondition: Precondition, endpointIndex = 0): Task<boolean> {
    const { path, stat } = precondition;
    if (endpointIndex === 0 && checked.get(path) === stat) return !reasons.has(path);
    if (endpointIndex === 0) checked.set(path, stat);
    const { reason, current } = yield* checkPrecondition(endpoints, precondition, endpointIndex);
    if (!reason && conflictReasonOf(stat, current)) resaved.set(path, current!);
    if (reason) reasons.set(path, reason);
    return !reason;
  }

  /** Each child of a removed directory must have a step, or the commit would delete it unseen. */
  function* checkNoExtraChildren(directory: string): Task {
    for (const { name } of yield* io.readdir(directory)) {
      const path = joinPath(directory, name);
      if (!vacated.has(path) && !adjusted.has(path) && !isOwn(path)) reasons.set(path, 'created');
    }
  }

  const adjusted = new Set(
    plan.steps.flatMap((step) => (step.kind === 'setAttr' ? step.expected.path : [])),
  );
  for (const ancestor of plan.ancestors) yield* check(ancestor);
  for (const step of plan.steps) {
    if (step.kind !== 'create') {
      const mustKnowChildren = step.kind === 'setAttr' ? step.isRecreated : step.kind === 'remove';
      const isMet = yield* check(step.expected);
      if (isMet && mustKnowChildren && step.expected.stat.type === 'directory')
        yield* checkNoExtraChildren(step.expected.path);
    }
    const source = lazyCopySourceOf(step);
    if (source) yield* check(source, source.endpointIndex);
    const oldTargetPath = hasTarget(step) ? step.oldTargetPath : undefined;
    if (oldTargetPath === undefined || vacated.has(oldTargetPath) || isOwn(oldTargetPath)) continue;
    if (yield* statIfExists(io.lstat(oldTargetPath))) reasons.set(oldTargetPath, 'created');
  }
  const conflicts = [...reasons].map(([path, reason]) => ({ path, reason }));
  return { conflicts: conflicts.sort((a, b) => compareText(a.path, b.path)), resaved };
}

/**
 * Checks one precondition, and returns the conflict's reason (undefined if there is none) and the
 * current stat. A known digest overrules the stat in two cases: a new mtime with the same content
 * is no conflict, and a racy stat with other content is one.
 */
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
  return { reason, current };
}

/** Runs a `stat` or `lstat` task, and returns undefined if the path does not exist. */
export function* statIfExists(statTask: Task<Stat>): Task<Stat | undefined> {
  const stat = yield* attempt(statTask);
  if (failed(stat) && !isMissing(stat)) throw stat;
  return failed(stat) ? undefined : stat;
}

/**
 * Compares two stats, and returns undefined if there is no conflict. A directory is compared by
 * inode only, since its times and mode change for unrelated reasons.
 */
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

/**
 * Compares type, size, and etag or mtime. Ignores ctime, which a commit's own `link` or `rename`
 * changes. Any two directories count as the same.
 */
export function hasSameSizeAndMtime(expected: Stat, current: Stat): boolean {
  if (expected.type !== current.type) return false;
  if (expected.type === 'directory') return true;
  return (
    expected.size === current.size &&
    (expected.etag ?? expected.mtimeMs) === (current.etag ?? current.mtimeMs)
  );
}

/** Whether the file may have been rewritten with identical content, and so is worth hashing. */
function mayBeResaved(expected: Stat, current: Stat): boolean {
  return (
    expected.size === current.size &&
    expected.mode === current.mode &&
    isSameOwner(expected, current)
  );
}

/** A placeholder stat for an ancestor directory that can be traversed but not statted. */
export const UNSTATTABLE_DIRECTORY: Stat = { type: 'directory', size: 0, mode: 0o755, mtimeMs: 0 };

/**
 * Interprets the outcome of an `lstat` during path resolution: undefined for `ENOENT`, and other
 * errors are thrown. `isLast` is true for the path's last component.
 */
export function statOfLookup(outcome: Stat | FileSystemError, isLast: boolean): Stat | undefined {
  if (!failed(outcome)) return outcome;
  if (outcome.code === 'ENOENT') return undefined;
  // Node's permission model denies `lstat` on the ancestors of a directory that it grants.
  if (outcome.code === 'ERR_ACCESS_DENIED' && !isLast) return UNSTATTABLE_DIRECTORY;
  throw outcome;
}
