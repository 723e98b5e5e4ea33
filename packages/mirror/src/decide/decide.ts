// Decides from two stats whether a file or symlink needs a new copy: rsync's "quick check".
//
// This folder compares the source with the destination and returns plain data. It writes nothing,
// except for the temp file of a volume probe. Invariant: metadata that the destination cannot store
// is no difference, so a second run changes nothing.
import { isSameOwner, type Stat } from '@treeport/fs';
import type { UpdateReason } from '../model/results.ts';
import { attainableOwner, hasSourceMode } from './attributes.ts';
import type { CopyPolicy } from './policy.ts';

/**
 * A reason to update, or one of: `'same'`, the copy is up to date; `'keep'`, the `overwrite` option
 * forbids an update; `'unknown'`, the bytes or the symlink targets have to be compared.
 */
export type UpdateDecision = UpdateReason | 'same' | 'keep' | 'unknown';

/**
 * Applies the `overwrite` option to an existing file or symlink, and then {@link findDifference}.
 * After `'unknown'`, compare the content and call this again with `isSameContent`.
 */
export function decideUpdate(
  source: Stat,
  existing: Stat,
  policy: CopyPolicy,
  isSameContent?: boolean,
): UpdateDecision {
  const { overwrite } = policy;
  if (overwrite === 'never') return 'keep';
  if (overwrite === 'always') return 'always';
  if (overwrite === 'newer') {
    // A symlink can be created, copied and retargeted within one clock tick, so a tie updates it.
    const areSymlinks = source.type === 'symlink' && existing.type === 'symlink';
    if (areSymlinks ? isNewer(existing, source, policy) : !isNewer(source, existing, policy))
      return 'keep';
  }
  return findDifference(source, existing, policy, isSameContent);
}

/** Returns the first difference between a source and its copy, whatever `overwrite` is. */
export function findDifference(
  source: Stat,
  existing: Stat,
  policy: CopyPolicy,
  isSameContent?: boolean,
): UpdateDecision {
  if (source.type !== existing.type) return 'type';
  if (source.type === 'symlink') {
    if (!isSameContent) return isSameContent === undefined ? 'unknown' : 'target';
  } else {
    if (source.size !== existing.size) return 'size';
    const mtimes = policy.comparesContent ? undefined : compareMtimes(source, existing, policy);
    if (mtimes === 'different') return 'mtime';
    if (mtimes !== 'same' && !isSameContent) {
      return isSameContent === undefined ? 'unknown' : mtimes ? 'mtime' : 'content';
    }
  }
  if (!isSameOwner(attainableOwner(source, existing, policy), existing)) return 'owner';
  return source.type === 'symlink' || hasSourceMode(source, existing, policy) ? 'same' : 'mode';
}

/**
 * Compares mtimes, allowing for the volumes' granularity. `'inconclusive'` calls for a comparison
 * of the bytes: {@link mtimeForCopy} may have backdated the copy, or the source's mtime is outside
 * the destination's range (before 1980 on FAT).
 */
export function compareMtimes(
  source: Stat,
  existing: Stat,
  policy: CopyPolicy,
): 'same' | 'different' | 'inconclusive' {
  const gapMs = Math.abs(source.mtimeMs - existing.mtimeMs);
  if (isWithinTolerance(gapMs, policy)) return 'same';
  const stepMs = coarserStepMs(policy);
  const mayBeBackdated = stepMs > policy.modifyWindowMs && gapMs < 2 * stepMs;
  const [earliest, latest] = policy.destinationCapabilities.timeRangeMs ?? [-Infinity, Infinity];
  const isOutOfRange = source.mtimeMs < earliest || source.mtimeMs > latest;
  return mayBeBackdated || isOutOfRange ? 'inconclusive' : 'different';
}

/**
 * Returns the mtime to set on a copy: the source's, unless that is a racy timestamp. A source that
 * was written just now can be written again within one step of a coarse volume (2 s on FAT), and
 * the copy's mtime would match both versions. Such a copy is backdated by one step, so that later
 * runs compare its bytes.
 */
export function mtimeForCopy({ mtimeMs }: Stat, nowMs: () => number, policy: CopyPolicy): number {
  const stepMs = policy.destinationCapabilities.timeStepMs ?? 0;
  const isRacy = stepMs > policy.modifyWindowMs && Math.abs(nowMs() - mtimeMs) < stepMs;
  return isRacy ? (Math.floor(mtimeMs / stepMs) - 1) * stepMs : mtimeMs;
}

function isNewer(a: Stat, b: Stat, policy: CopyPolicy): boolean {
  return !isWithinTolerance(a.mtimeMs - b.mtimeMs, policy);
}

/** Also true for any negative gap, which `isNewer` relies on. */
function isWithinTolerance(gapMs: number, policy: CopyPolicy): boolean {
  return gapMs <= policy.modifyWindowMs || gapMs < coarserStepMs(policy);
}

/** The coarser of the two volumes' timestamp granularities. */
function coarserStepMs({
  sourceCapabilities: source,
  destinationCapabilities: destination,
  copiesTimes,
}: CopyPolicy): number {
  // `Infinity` means that no mtime can be set. The source still reports when a file was written.
  const sourceStepMs = source.timeStepMs === Infinity ? 0 : (source.timeStepMs ?? 0);
  return Math.max(sourceStepMs, copiesTimes ? (destination.timeStepMs ?? 0) : 0);
}
