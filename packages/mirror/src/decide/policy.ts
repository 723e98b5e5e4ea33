import {
  capabilitiesAt,
  modeBitsFor,
  syntaxOf,
  VolumeCache,
  type Capabilities,
  type EntryType,
  type Stat,
  type Task,
  type Traits,
  type Volume,
} from '@treeport/fs';
import { isOnOtherDevice } from '@treeport/tree';
import type { CopyOptions } from '../model/options.ts';
import type { MirrorEndpoints } from '../model/settings.ts';

/** How files are compared and what they keep, between one drive of the source and one of the destination. */
export interface CopyPolicy {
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
  sides: MirrorEndpoints,
  options: PolicyOptions,
  source: Capabilities,
  destination: Capabilities,
): CopyPolicy {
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

/** A directory on one side. */
export interface Ground {
  readonly path: string;
  readonly stat: Stat;
}

/** A part of the destination that lies on one drive, and whose source does too. */
export class VolumePair {
  policy: CopyPolicy;
  /** The directory in which the last try to find out failed. */
  #closedDirectory: string | undefined;

  private constructor(
    private readonly sides: MirrorEndpoints,
    private readonly options: PolicyOptions,
    private readonly grounds: readonly [source: Ground, destination: Ground],
    private readonly volumes: VolumeCache,
    private volume: Volume,
    /** What the destination's path syntax forbids on any volume. */
    private readonly limits: Capabilities,
    sourceCapabilities: Capabilities,
  ) {
    this.policy = this.#policyFor(sourceCapabilities);
  }

  static *at(
    sides: MirrorEndpoints,
    options: PolicyOptions,
    source: Ground,
    destination: Ground,
    volumes = new VolumeCache(sides.destination),
  ): Task<VolumePair> {
    const { limits } = yield* syntaxOf(sides.destination);
    const ofSource = yield* capabilitiesAt(sides.source.io, source.path);
    const volume = yield* volumes.at(destination.path, destination.stat);
    return new VolumePair(sides, options, [source, destination], volumes, volume, limits, ofSource);
  }

  /** The drive of a directory below: this one, unless something is mounted on either side. */
  *below(source: Ground, found: Ground | undefined): Task<VolumePair> {
    const [ownSource, ownDestination] = this.grounds;
    const isOther = found && isOnOtherDevice(found.stat, ownDestination.stat);
    if (!isOther && !isOnOtherDevice(source.stat, ownSource.stat)) return this;
    return yield* VolumePair.at(
      this.sides,
      this.options,
      source,
      isOther ? found : ownDestination,
      this.volumes,
    );
  }

  wantsProbeIn(directory: string): boolean {
    return this.volume.needsProbe && this.#closedDirectory !== directory;
  }

  /** Finds out what is not declared, on an empty file in a directory that is open to write. */
  *probeIn(directory: string): Task {
    const probed = yield* this.volumes.probe(this.volume, directory);
    if (!probed) return void (this.#closedDirectory = directory);
    this.volume = probed;
    this.policy = this.#policyFor(this.policy.source);
  }

  #policyFor(source: Capabilities): CopyPolicy {
    return policyOf(this.sides, this.options, source, {
      ...this.limits,
      ...this.volume.capabilities,
    });
  }
}
