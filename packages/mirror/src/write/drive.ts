import {
  capabilitiesAt,
  needsProbe,
  probe,
  syntaxOf,
  type Capabilities,
  type Stat,
  type Task,
} from '@treeport/fs';
import { isOnOtherDevice } from '@treeport/tree';
import { policyOf, type Policy, type PolicyOptions } from '../decide/policy.ts';
import type { Sides } from '../sides.ts';

/** A directory on one side. */
export interface Ground {
  readonly path: string;
  readonly stat: Stat;
}

/** A part of the destination that lies on one drive, and whose source does too. */
export class Drive {
  policy: Policy;
  #isUnknown: boolean;
  /** The directory in which the last try to find out failed. */
  #closedDirectory: string | undefined;

  private constructor(
    private readonly sides: Sides,
    private readonly options: PolicyOptions,
    private readonly grounds: readonly [source: Ground, destination: Ground],
    declared: readonly [source: Capabilities, destination: Capabilities],
  ) {
    this.policy = policyOf(sides, options, ...declared);
    this.#isUnknown = needsProbe(sides.destination.io, declared[1]);
  }

  static *at(
    sides: Sides,
    options: PolicyOptions,
    source: Ground,
    destination: Ground,
  ): Task<Drive> {
    const { limits } = yield* syntaxOf(sides.destination);
    return new Drive(
      sides,
      options,
      [source, destination],
      [
        yield* capabilitiesAt(sides.source.io, source.path),
        { ...limits, ...(yield* capabilitiesAt(sides.destination.io, destination.path)) },
      ],
    );
  }

  /** The drive of a directory below: this one, unless something is mounted on either side. */
  *below(source: Ground, found: Ground | undefined): Task<Drive> {
    const [ownSource, ownDestination] = this.grounds;
    const isOther = found && isOnOtherDevice(found.stat, ownDestination.stat);
    if (!isOther && !isOnOtherDevice(source.stat, ownSource.stat)) return this;
    return yield* Drive.at(this.sides, this.options, source, isOther ? found : ownDestination);
  }

  wantsProbeIn(directory: string): boolean {
    return this.#isUnknown && this.#closedDirectory !== directory;
  }

  /** Finds out what is not declared, on an empty file in a directory that is open to write. */
  *probeIn(directory: string): Task {
    const { source, destination } = this.policy;
    const found = yield* probe(this.sides.destination, directory, destination);
    if (!found) return void (this.#closedDirectory = directory);
    this.policy = policyOf(this.sides, this.options, source, found);
    this.#isUnknown = false;
  }
}
