// Chooses the mode and the owner of a copy.
import {
  ALL_MODE_BITS,
  dropUnsafeSetIdBits,
  type CreateFileOptions,
  type Owner,
  type Stat,
} from '@treeport/fs';
import type { CopyPolicy } from './policy.ts';

/**
 * Returns the mode and owner for the copy of a file or symlink. An attribute that is not taken from
 * the source is kept from the replaced entry, if that has the same type.
 */
export function attributesForCopy(
  source: Stat,
  replaced: Stat | undefined,
  policy: CopyPolicy,
): Pick<CreateFileOptions, 'mode' | 'owner' | 'setIdOwner'> {
  const existing = replaced?.type === source.type ? replaced : undefined;
  // A source volume without modes reports a made-up one, which must not replace a real mode.
  const usesSourceMode =
    policy.copiesMode && (!existing || policy.sourceCapabilities.modeBits !== 0);
  const modeOrigin =
    usesSourceMode && !(existing && policy.sourceCapabilities.windowsModes) ? source : existing;
  const ownerOrigin = policy.copiesOwner ? source : policy.supportsOwners ? existing : undefined;
  return {
    mode: usesSourceMode ? modeForReplacement(existing, source, policy) : existing?.mode,
    // The set-id bits survive only if the copy gets the owner of the entry that they came from.
    setIdOwner: modeOrigin,
    owner: ownerOrigin && { uid: ownerOrigin.uid, gid: ownerOrigin.gid },
  };
}

/**
 * Whether a new file gets exactly its source's mode and mtime, and no owner. Fast paths need this.
 */
export function isPlainCopy(policy: CopyPolicy): boolean {
  const {
    modeBits,
    copiesTimes,
    copiesOwner,
    destinationCapabilities: destination,
    modifyWindowMs,
  } = policy;
  const hasFineTimes = copiesTimes && (destination.timeStepMs ?? 0) <= modifyWindowMs;
  return modeBits === ALL_MODE_BITS && hasFineTimes && !copiesOwner;
}

/**
 * The mode of a new entry. FAT and Windows report made-up modes, often 777, so the umask applies.
 */
export function modeForNewEntry(
  { mode }: Stat,
  { sourceCapabilities: source, caller }: CopyPolicy,
): number {
  return source.modeBits === 0 || source.windowsModes ? mode & 0o777 & ~caller.umask : mode;
}

/**
 * Windows stores only a read-only flag, so a file replaced from there keeps its other mode bits.
 */
function modeForReplacement(existing: Stat | undefined, source: Stat, policy: CopyPolicy): number {
  if (!existing || !policy.sourceCapabilities.windowsModes) return modeForNewEntry(source, policy);
  return source.mode & 0o200 ? existing.mode | 0o200 : existing.mode & ~0o222;
}

/**
 * Returns the owner that an existing entry should have, within what chown(2) permits: an
 * unprivileged user can change only the group of their own entry, and only to one of their groups.
 */
export function attainableOwner(source: Stat, existing: Stat, policy: CopyPolicy): Owner {
  const { mayChown, uid, gid, groups } = policy.caller;
  if (!policy.copiesOwner) return existing;
  if (mayChown) return source;
  const isGroupMember = source.gid === gid || groups?.includes(source.gid!);
  return existing.uid === uid && isGroupMember ? { uid, gid: source.gid } : existing;
}

/** Whether a file has its source's mode, apart from set-id bits that a copy would drop as well. */
export function hasSourceMode(source: Stat, existing: Stat, { modeBits }: CopyPolicy): boolean {
  return ((dropUnsafeSetIdBits(source.mode, source, existing) ^ existing.mode) & modeBits) === 0;
}

/**
 * Returns the mode for a directory that will belong to `owner`. A set-id bit that the directory
 * already has, such as set-group-id on a shared one, is kept even if the source has another owner.
 */
export function modeForDirectory(source: Stat, current: Stat, owner: Owner): number {
  return dropUnsafeSetIdBits(source.mode, source, owner) | (source.mode & current.mode);
}
