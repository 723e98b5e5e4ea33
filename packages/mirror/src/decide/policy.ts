import { modeBitsFor, type Capabilities, type EntryType, type Traits } from '@treeport/fs';
import type { CopyOptions } from '../model/options.ts';
import type { Sides } from '../model/settings.ts';

/** How files are compared and what they keep, between one drive of the source and one of the destination. */
export interface Policy {
  readonly overwrite: NonNullable<CopyOptions['overwrite']>;
  readonly comparesContent: boolean;
  readonly windowMs: number;
  /** Whether a new file is to get its source's mode, as far as the drive lets it. */
  readonly copiesMode: boolean;
  /** The bits of a mode that are asked for, and that both drives keep. Only these can differ. */
  readonly modeBits: number;
  readonly directoryModeBits: number;
  /** Whether it is asked for and the destination can hold it. */
  readonly keepsTimes: boolean;
  readonly keepsOwner: boolean;
  readonly keepsHardLinks: boolean;
  /** Whether the destination can hold them, asked for or not. */
  readonly hasOwners: boolean;
  readonly hasSymlinks: boolean;
  readonly source: Capabilities;
  readonly destination: Capabilities;
  /** Who writes to the destination. */
  readonly caller: Pick<Traits, 'uid' | 'gid' | 'groups'> & {
    readonly mayGiveAway: boolean;
    readonly umask: number;
  };
}

export type PolicyOptions = Pick<
  CopyOptions,
  'overwrite' | 'compare' | 'modifyWindowMs' | 'preserve' | 'transform'
>;

export function policyOf(
  sides: Sides,
  options: PolicyOptions,
  source: Capabilities,
  destination: Capabilities,
): Policy {
  const { preserve = {} } = options;
  const { io, fs } = sides.destination;
  const { uid, gid, groups, ownsAll, enforcesModes, umask = 0o022 } = fs.traits ?? {};
  const copiesMode = preserve.mode !== false;
  const keepsTimes =
    preserve.times !== false && !!io.setMtime && destination.timeStepMs !== Infinity;
  const sourceHasTimes = !!sides.source.io.setMtime && source.timeStepMs !== Infinity;
  const hasOwners = !!io.setOwner && destination.owners !== false;
  const sharedBits = (type: EntryType) =>
    copiesMode && io.chmod ? modeBitsFor(source, type) & modeBitsFor(destination, type) : 0;
  return {
    overwrite: options.overwrite ?? 'changed',
    // Times say nothing unless both sides hold them.
    comparesContent:
      options.compare === 'content' || !!options.transform || !keepsTimes || !sourceHasTimes,
    windowMs: options.modifyWindowMs ?? 1,
    copiesMode,
    modeBits: sharedBits('file'),
    directoryModeBits: sharedBits('directory'),
    keepsTimes,
    keepsOwner: !!preserve.owner && hasOwners && source.owners !== false,
    keepsHardLinks: !!preserve.hardLinks && !!io.link && destination.hardLinks !== false,
    hasOwners,
    hasSymlinks: !!sides.source.io.readlink && !!io.symlink && destination.symlinks !== false,
    source,
    destination,
    caller: { uid, gid, groups, umask, mayGiveAway: ownsAll || !enforcesModes },
  };
}
