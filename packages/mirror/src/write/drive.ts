import {
  capabilitiesAt,
  syntaxOf,
  VolumeCache,
  type Capabilities,
  type Stat,
  type Task,
  type Volume,
} from '@treeport/fs';
import { isOnOtherDevice } from '@treeport/tree';
import { policyOf, type Policy, type PolicyOptions } from '../decide/policy.ts';
import type { Sides } from '../model/settings.ts';

/** A directory on one side. */
export interface Ground {
  readonly path: string;
  readonly stat: Stat;
}

/** A part of the destination that lies on one drive, and whose source does too. */
export class Drive {
  policy: Policy;
  /** The directory in which the last try to find out failed. */
  #closedDirectory: string | undefined;

  private constructor(
    private readonly sides: Sides,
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
    sides: Sides,
    options: PolicyOptions,
    source: Ground,
    destination: Ground,
    volumes = new VolumeCache(sides.destination),
  ): Task<Drive> {
    const { limits } = yield* syntaxOf(sides.destination);
    const ofSource = yield* capabilitiesAt(sides.source.io, source.path);
    const volume = yield* volumes.at(destination.path, destination.stat);
    return new Drive(sides, options, [source, destination], volumes, volume, limits, ofSource);
  }

  /** The drive of a directory below: this one, unless something is mounted on either side. */
  *below(source: Ground, found: Ground | undefined): Task<Drive> {
    const [ownSource, ownDestination] = this.grounds;
    const isOther = found && isOnOtherDevice(found.stat, ownDestination.stat);
    if (!isOther && !isOnOtherDevice(source.stat, ownSource.stat)) return this;
    return yield* Drive.at(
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

  #policyFor(source: Capabilities): Policy {
    return policyOf(this.sides, this.options, source, {
      ...this.limits,
      ...this.volume.capabilities,
    });
  }
}
