import { isSameOwner, type Stat } from '@treeport/fs';
import type { UpdateReason } from '../model/options.ts';
import { attainableOwner, hasModeOf } from './attributes.ts';
import type { Policy } from './policy.ts';
import { compareTimes, isNewer } from './times.ts';

/**
 * `'same'` is a true copy, and `'keep'` is kept by `overwrite`, whatever it is. `'unknown'` depends
 * on the bytes, or on a link's target.
 */
export type Decision = UpdateReason | 'same' | 'keep' | 'unknown';

/**
 * Whether a file or link that is in the destination is to be replaced, and why. Ask again with
 * `isSame` if the answer is `'unknown'`.
 */
export function decide(source: Stat, existing: Stat, policy: Policy, isSame?: boolean): Decision {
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
  policy: Policy,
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
