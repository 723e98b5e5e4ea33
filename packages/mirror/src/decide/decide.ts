import { isSameOwner, type Stat } from '@treeport/fs';
import type { UpdateReason } from '../model/options.ts';
import { attainableOwner, hasModeOf } from './attributes.ts';
import type { CopyPolicy } from './policy.ts';

/**
 * `'same'` is a true copy, and `'keep'` is kept by `overwrite`, whatever it is. `'unknown'` depends
 * on the bytes, or on a link's target.
 */
export type Decision = UpdateReason | 'same' | 'keep' | 'unknown';

/**
 * Whether a file or link that is in the destination is to be replaced, and why. Ask again with
 * `isSame` if the answer is `'unknown'`.
 */
export function decide(
  source: Stat,
  existing: Stat,
  policy: CopyPolicy,
  isSame?: boolean,
): Decision {
  const { overwrite } = policy;
  if (overwrite === 'never') return 'keep';
  if (overwrite === 'always') return 'always';
  if (overwrite === 'newer') {
    // A link can be made, copied and led elsewhere within one tick of the clock.
    const areLinks = source.type === 'symlink' && existing.type === 'symlink';
    if (areLinks ? isNewer(existing, source, policy) : !isNewer(source, existing, policy))
      return 'keep';
  }
  return difference(source, existing, policy, isSame);
}

export function difference(
  source: Stat,
  existing: Stat,
  policy: CopyPolicy,
  isSame?: boolean,
): Decision {
  if (source.type !== existing.type) return 'type';
  if (source.type === 'symlink') {
    if (!isSame) return isSame === undefined ? 'unknown' : 'target';
  } else {
    if (source.size !== existing.size) return 'size';
    const times = policy.comparesContent ? undefined : compareTimes(source, existing, policy);
    if (times === 'different') return 'mtime';
    if (times !== 'same' && !isSame) {
      return isSame === undefined ? 'unknown' : times ? 'mtime' : 'content';
    }
  }
  if (!isSameOwner(attainableOwner(source, existing, policy), existing)) return 'owner';
  return source.type === 'symlink' || hasModeOf(source, existing, policy) ? 'same' : 'mode';
}

// Comparing times on drives that round them.

/** `'unsure'`: only the bytes can tell whether the file has changed. */
export function compareTimes(
  a: Stat,
  b: Stat,
  policy: CopyPolicy,
): 'same' | 'different' | 'unsure' {
  const gap = Math.abs(a.mtimeMs - b.mtimeMs);
  if (isNegligible(gap, policy)) return 'same';
  const isMarked = stepOf(policy) > policy.windowMs && gap < 2 * stepOf(policy);
  const [first, last] = policy.destination.timeRangeMs ?? [-Infinity, Infinity];
  return isMarked || a.mtimeMs < first || a.mtimeMs > last ? 'unsure' : 'different';
}

export function isNewer(a: Stat, b: Stat, policy: CopyPolicy): boolean {
  return !isNegligible(a.mtimeMs - b.mtimeMs, policy);
}

/**
 * The time for a copy. A source that was written a moment ago can be written again within the same
 * step of a coarse drive, and the copy's time would fit both. Such a copy is marked: it is dated one
 * step early, which has `compareTimes` ask for the bytes.
 */
export function timeForCopy({ mtimeMs }: Stat, nowMs: () => number, policy: CopyPolicy): number {
  const step = policy.destination.timeStepMs ?? 0;
  const isFresh = step > policy.windowMs && Math.abs(nowMs() - mtimeMs) < step;
  return isFresh ? (Math.floor(mtimeMs / step) - 1) * step : mtimeMs;
}

function isNegligible(gap: number, policy: CopyPolicy): boolean {
  return gap <= policy.windowMs || gap < stepOf(policy);
}

function stepOf({ source, destination, keepsTimes }: CopyPolicy): number {
  // A source on which no time can be set still has the times of writing.
  const sourceStep = source.timeStepMs === Infinity ? 0 : (source.timeStepMs ?? 0);
  return Math.max(sourceStep, keepsTimes ? (destination.timeStepMs ?? 0) : 0);
}
