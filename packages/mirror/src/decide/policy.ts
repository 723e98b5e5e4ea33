// The copy policy: the options, reduced to what a source volume and a destination volume support.
// A mount point in either tree starts a new pair of volumes, with a policy of its own.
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

/** How files are compared, and which metadata is copied, between two volumes. */
export interface CopyPolicy {
  readonly overwrite: NonNullable<CopyOptions['overwrite']>;
  /** Whether bytes are compared instead of mtimes. */
  readonly comparesContent: boolean;
  readonly modifyWindowMs: number;
  /** Whether `preserve.mode` is on. A new file is created with its source's mode on any volume. */
  readonly copiesMode: boolean;
  /** The mode bits of a file that are compared: those that are requested and both volumes store. */
  readonly modeBits: number;
  readonly directoryModeBits: number;
  /** This flag and the next two: `preserve` requests the metadata, and the volumes support it. */
  readonly copiesTimes: boolean;
  readonly copiesOwner: boolean;
  readonly copiesHardLinks: boolean;
  /** Whether the destination stores owners, whether or not `preserve.owner` is on. */
  readonly supportsOwners: boolean;
  /** Whether the source can read symlinks and the destination can create them. */
  readonly supportsSymlinks: boolean;
  readonly sourceCapabilities: Capabilities;
  readonly destinationCapabilities: Capabilities;
  /** The credentials of the user who writes to the destination. */
  readonly caller: Pick<Traits, 'uid' | 'gid' | 'groups'> & {
    /** Whether the user may set any owner, as with `CAP_CHOWN`. */
    readonly mayChown: boolean;
    readonly umask: number;
  };
}

/** A directory that identifies the volume it is on. */
interface DirectoryOnVolume {
  readonly path: string;
  readonly stat: Stat;
}

/** A source volume, a destination volume, and the policy for copying from one to the other. */
export class VolumePair {
  /** Replaced when a probe finds out more about the destination volume. */
  policy: CopyPolicy;
  /** Where the last probe could not create its file. It is not tried there again. */
  #failedProbePath: string | undefined;

  private constructor(
    private readonly endpoints: MirrorEndpoints,
    private readonly options: CopyOptions,
    private readonly sourceDirectory: DirectoryOnVolume,
    private readonly destinationDirectory: DirectoryOnVolume,
    private readonly cache: VolumeCache,
    private destinationVolume: Volume,
    /** What the destination's path syntax forbids on any volume, such as `:` on Windows. */
    private readonly syntaxLimits: Capabilities,
    sourceCapabilities: Capabilities,
  ) {
    this.policy = this.#policyFor(sourceCapabilities);
  }

  /** Returns the pair of volumes that hold two existing directories. Writes nothing. */
  static *at(
    endpoints: MirrorEndpoints,
    options: CopyOptions,
    source: DirectoryOnVolume,
    destination: DirectoryOnVolume,
  ): Task<VolumePair> {
    // A new cache at each mount point, since two mounts of one device may differ in capabilities.
    const cache = new VolumeCache(endpoints.destination);
    const { limits } = yield* syntaxOf(endpoints.destination);
    const ofSource = yield* capabilitiesAt(endpoints.source.io, source.path);
    const volume = yield* cache.at(destination.path, destination.stat);
    return new VolumePair(endpoints, options, source, destination, cache, volume, limits, ofSource);
  }

  /**
   * Returns the pair for a subdirectory: this one, unless there is a mount point in either tree.
   * `destination` is undefined if the subdirectory does not exist there yet.
   */
  *forSubdirectory(
    source: DirectoryOnVolume,
    destination: DirectoryOnVolume | undefined,
  ): Task<VolumePair> {
    const { endpoints, options, sourceDirectory, destinationDirectory } = this;
    const isMounted = destination && isOnOtherDevice(destination.stat, destinationDirectory.stat);
    if (!isMounted && !isOnOtherDevice(source.stat, sourceDirectory.stat)) return this;
    const onVolume = isMounted ? destination : destinationDirectory;
    return yield* VolumePair.at(endpoints, options, source, onVolume);
  }

  /**
   * Whether the destination volume's capabilities are unknown, and may be probed in `directory`.
   */
  needsProbeIn(directory: string): boolean {
    return this.destinationVolume.needsProbe && this.#failedProbePath !== directory;
  }

  /** Tests the capabilities on a temp file in a writable directory, and updates `policy`. */
  *probeIn(directory: string): Task {
    const probed = yield* this.cache.probe(this.destinationVolume, directory);
    if (!probed) return void (this.#failedProbePath = directory);
    this.destinationVolume = probed;
    this.policy = this.#policyFor(this.policy.sourceCapabilities);
  }

  #policyFor(source: Capabilities): CopyPolicy {
    const destination = { ...this.syntaxLimits, ...this.destinationVolume.capabilities };
    return policyOf(this.endpoints, this.options, source, destination);
  }
}

function policyOf(
  endpoints: MirrorEndpoints,
  options: CopyOptions,
  source: Capabilities,
  destination: Capabilities,
): CopyPolicy {
  const { preserve = {} } = options;
  const { io, fs } = endpoints.destination;
  const sourceIo = endpoints.source.io;
  const { uid, gid, groups, ownsAll, enforcesModes, umask = 0o022 } = fs.traits ?? {};
  const copiesMode = preserve.mode !== false;
  const copiesTimes =
    preserve.times !== false && !!io.setMtime && destination.timeStepMs !== Infinity;
  const sourceHasTimes = !!sourceIo.setMtime && source.timeStepMs !== Infinity;
  const supportsOwners = !!io.setOwner && destination.owners !== false;
  const commonModeBits = (type: EntryType) =>
    copiesMode && io.chmod ? modeBitsFor(source, type) & modeBitsFor(destination, type) : 0;
  return {
    overwrite: options.overwrite ?? 'changed',
    // Comparing mtimes is meaningless unless both volumes store them.
    comparesContent:
      options.compare === 'content' || !!options.transform || !copiesTimes || !sourceHasTimes,
    modifyWindowMs: options.modifyWindowMs ?? 1,
    copiesMode,
    modeBits: commonModeBits('file'),
    directoryModeBits: commonModeBits('directory'),
    copiesTimes,
    copiesOwner: !!preserve.owner && supportsOwners && source.owners !== false,
    copiesHardLinks: !!preserve.hardLinks && !!io.link && destination.hardLinks !== false,
    supportsOwners,
    supportsSymlinks: !!sourceIo.readlink && !!io.symlink && destination.symlinks !== false,
    sourceCapabilities: source,
    destinationCapabilities: destination,
    caller: { uid, gid, groups, umask, mayChown: ownsAll || !enforcesModes },
  };
}
