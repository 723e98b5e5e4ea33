import type { Stat } from '@treeport/fs';
import type { CopyOptions, UpdateReason } from './options.ts';

/** How files are compared and what they keep, settled once for the two file systems. */
export interface Policy {
  readonly overwrite: NonNullable<CopyOptions['overwrite']>;
  readonly comparesContent: boolean;
  readonly windowMs: number;
  /** Whether it is asked for and the destination can hold it. */
  readonly keepsMode: boolean;
  readonly keepsTimes: boolean;
}

/** `'unknown'`: it depends on the bytes, or on a link's target. */
export type Decision = UpdateReason | 'keep' | 'unknown';

/**
 * Whether a file or link that is in the destination is to be replaced, and why. Ask again with
 * `isSame` if the answer is `'unknown'`.
 */
export function decide(source: Stat, existing: Stat, policy: Policy, isSame?: boolean): Decision {
  const { overwrite, comparesContent, windowMs, keepsMode } = policy;
  if (overwrite === 'never') return 'keep';
  if (overwrite === 'always') return 'always';
  if (overwrite === 'newer' && source.mtimeMs - existing.mtimeMs <= windowMs) return 'keep';
  if (source.type !== existing.type) return 'type';
  if (source.type === 'symlink') {
    return isSame === undefined ? 'unknown' : isSame ? 'keep' : 'target';
  }
  if (source.size !== existing.size) return 'size';
  if (!comparesContent && !isSameTime(source, existing, policy)) return 'mtime';
  if (comparesContent && !isSame) return isSame === undefined ? 'unknown' : 'content';
  return keepsMode && source.mode !== existing.mode ? 'mode' : 'keep';
}

export function isSameTime(a: Stat, b: Stat, { windowMs }: Policy): boolean {
  return Math.abs(a.mtimeMs - b.mtimeMs) <= windowMs;
}
