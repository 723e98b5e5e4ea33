// Comparing times on drives that round them.
import type { Stat } from '@treeport/fs';
import type { Policy } from './policy.ts';

/** `'unsure'`: only the bytes can tell whether the file has changed. */
export function compareTimes(a: Stat, b: Stat, policy: Policy): 'same' | 'different' | 'unsure' {
  const gap = Math.abs(a.mtimeMs - b.mtimeMs);
  if (isNegligible(gap, policy)) return 'same';
  const isMarked = stepOf(policy) > policy.windowMs && gap < 2 * stepOf(policy);
  const [first, last] = policy.destination.timeRangeMs ?? [-Infinity, Infinity];
  return isMarked || a.mtimeMs < first || a.mtimeMs > last ? 'unsure' : 'different';
}

export function isNewer(a: Stat, b: Stat, policy: Policy): boolean {
  return !isNegligible(a.mtimeMs - b.mtimeMs, policy);
}

/**
 * The time for a copy. A source that was written a moment ago can be written again within the same
 * step of a coarse drive, and the copy's time would fit both. Such a copy is marked: it is dated one
 * step early, which has `compareTimes` ask for the bytes.
 */
export function timeForCopy({ mtimeMs }: Stat, nowMs: () => number, policy: Policy): number {
  const step = policy.destination.timeStepMs ?? 0;
  const isFresh = step > policy.windowMs && Math.abs(nowMs() - mtimeMs) < step;
  return isFresh ? (Math.floor(mtimeMs / step) - 1) * step : mtimeMs;
}

function isNegligible(gap: number, policy: Policy): boolean {
  return gap <= policy.windowMs || gap < stepOf(policy);
}

function stepOf({ source, destination, keepsTimes }: Policy): number {
  // A source on which no time can be set still has the times of writing.
  const sourceStep = source.timeStepMs === Infinity ? 0 : (source.timeStepMs ?? 0);
  return Math.max(sourceStep, keepsTimes ? (destination.timeStepMs ?? 0) : 0);
}
