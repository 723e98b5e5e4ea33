// The mode and the owner that a copy is to have.
import {
  ALL_MODE_BITS,
  dropUnsafeSetIdBits,
  type CreateFileOptions,
  type Owner,
  type Stat,
} from '@treeport/fs';
import type { CopyPolicy } from './policy.ts';

export type Attributes = Pick<CreateFileOptions, 'mode' | 'owner' | 'setIdOwner'>;

/** What is not taken from the source stays as the replaced entry had it. */
export function attributesFor(
  source: Stat,
  found: Stat | undefined,
  policy: CopyPolicy,
): Attributes {
  const existing = found?.type === source.type ? found : undefined;
  const takesMode = policy.copiesMode && (!existing || policy.source.modeBits !== 0);
  const modeGiver = takesMode && !(existing && policy.source.windowsModes) ? source : existing;
  const ownerGiver = policy.keepsOwner ? source : policy.hasOwners ? existing : undefined;
  const owner = ownerGiver && { uid: ownerGiver.uid, gid: ownerGiver.gid };
  return {
    mode: takesMode ? modeOver(existing, source, policy) : existing?.mode,
    setIdOwner: modeGiver,
    owner,
  };
}

/** Whether a new file is to get its source's very mode and time, and nothing more. */
export function copiesAsItIs(policy: CopyPolicy): boolean {
  const { modeBits, keepsTimes, keepsOwner, destination, windowMs } = policy;
  const hasFineTimes = keepsTimes && (destination.timeStepMs ?? 0) <= windowMs;
  return modeBits === ALL_MODE_BITS && hasFineTimes && !keepsOwner;
}

/** A drive without modes makes one up, often 777, which is no wish to let everyone write. */
export function modeOf({ mode }: Stat, { source, caller }: CopyPolicy): number {
  return source.modeBits === 0 || source.windowsModes ? mode & 0o777 & ~caller.umask : mode;
}

/** Windows says only whether a file may be written, so a replaced one keeps the rest of its mode. */
function modeOver(existing: Stat | undefined, source: Stat, policy: CopyPolicy): number {
  if (!existing || !policy.source.windowsModes) return modeOf(source, policy);
  return source.mode & 0o200 ? existing.mode | 0o200 : existing.mode & ~0o222;
}

/** The owner that an existing entry can be brought to. */
export function attainableOwner(source: Stat, existing: Stat, policy: CopyPolicy): Owner {
  const { mayGiveAway, uid, gid, groups } = policy.caller;
  if (!policy.keepsOwner) return existing;
  if (mayGiveAway) return source;
  const isMember = source.gid === gid || groups?.includes(source.gid!);
  return existing.uid === uid && isMember ? { uid, gid: source.gid } : existing;
}

export function hasModeOf(source: Stat, existing: Stat, { modeBits }: CopyPolicy): boolean {
  return ((dropUnsafeSetIdBits(source.mode, source, existing) ^ existing.mode) & modeBits) === 0;
}

/** A directory that is set-group-id already, as a shared one is, stays so whatever its group. */
export function directoryMode(source: Stat, now: Stat, owner: Owner): number {
  return dropUnsafeSetIdBits(source.mode, source, owner) | (source.mode & now.mode);
}
