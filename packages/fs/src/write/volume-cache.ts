// The capability cache. An adapter declares what it knows of a volume. Where it does not know the
// mode bits or the time resolution, as for most FUSE mounts, they are probed on a temporary file.
import { ALL_MODE_BITS, type Capabilities, type Traits } from '../port/capabilities.ts';
import type { Owner, Stat } from '../port/port.ts';
import { deviceOf } from '../port/stat.ts';
import { capabilitiesAt, type Endpoint, type TaskFs } from '../task/task-fs.ts';
import { attempt, failed, type Task } from '../task/task.ts';
import { bestEffort, isSameOwner, trySetOwner } from './attributes.ts';
import { removeTempFile, tempPathIn } from './temp-files.ts';

/** 1 ms before an even second, so that rounding down reveals the full time resolution. */
const PROBE_TIME_MS = 1_000_000_001_999;
/** The time resolutions that a probe distinguishes. */
const STEPS_MS = [1, 10, 100, 1000, 2000];
/** The conventional uid of `nobody`, to which the probe tries to chown its file. */
const NOBODY = 65534;

/** One mounted file system behind an endpoint, such as a disk partition or a FAT card. */
export interface Volume {
  /** The `store:device` of its entries' ids, if they have ids. */
  readonly device: string | undefined;
  readonly capabilities: Capabilities;
  /** The endpoint's operations, without those that set what this volume cannot store. */
  readonly io: TaskFs;
  /** The adapter declares capabilities, but does not know this volume's modes or time step. */
  readonly needsProbe: boolean;
}

/**
 * The capabilities of an endpoint's volumes, cached by device. A volume is not cached if its
 * entries have no ids, or if its case sensitivity may vary by directory.
 */
export class VolumeCache {
  readonly #endpoint: Endpoint;
  readonly #byDevice = new Map<string | undefined, Volume>();

  constructor(endpoint: Endpoint) {
    this.#endpoint = endpoint;
  }

  /** The volume that holds a directory, given the directory's `stat`. Writes nothing. */
  *at(directory: string, stat: Stat): Task<Volume> {
    const device = deviceOf(stat);
    const known = this.#byDevice.get(device);
    return known ?? this.#add(device, yield* capabilitiesAt(this.#endpoint.io, directory));
  }

  /**
   * Completes a volume's capabilities by experiments on an empty temporary file, which changes the
   * mtime of `directory`. Returns undefined if the file cannot be created there.
   */
  *probe({ device, capabilities: declared }: Volume, directory: string): Task<Volume | undefined> {
    const path = tempPathIn(directory);
    const found = yield* attempt(measure(this.#endpoint, path));
    yield* removeTempFile(this.#endpoint.io, path);
    if (failed(found)) return undefined;
    const {
      modeBits = found.modeBits,
      timeStepMs = found.timeStepMs,
      owners = found.owners,
    } = declared;
    return this.#add(device, { ...declared, modeBits, timeStepMs, owners }, true);
  }

  #add(device: string | undefined, capabilities: Capabilities, isProbed = false): Volume {
    const { io } = this.#endpoint;
    const { modeBits, timeStepMs, ignoresCase } = capabilities;
    const isUnknown = (io.chmod && modeBits === undefined) || (io.setMtime && !timeStepMs);
    const unsupported = {
      ...(modeBits === 0 && { chmod: undefined }),
      ...(timeStepMs === Infinity && { setMtime: undefined, setTimes: undefined }),
    };
    const needsProbe = !isProbed && Boolean(io.capabilities && isUnknown);
    const volume = { device, capabilities, io: { ...io, ...unsupported }, needsProbe };
    // On a volume of unknown type, such as WSL's drvfs, case sensitivity is set per directory.
    const isPerDirectory = modeBits === undefined && ignoresCase !== undefined;
    if (device !== undefined && !isPerDirectory) this.#byDevice.set(device, volume);
    return volume;
  }
}

function* measure({ fs, io }: Endpoint, path: string): Task<Capabilities> {
  yield* io.writeFile(path, '', { mode: 0o600, exclusive: true });
  return {
    modeBits: yield* keptModeBits(io, path),
    timeStepMs: yield* timeStep(io, path),
    owners: yield* keepsOwners(io, path, fs.traits ?? {}),
  };
}

/** Finds the mode bits that a chmod can both set and clear, by trying two complementary modes. */
function* keptModeBits(io: TaskFs, path: string): Task<number> {
  let bits = 0o777;
  for (const mode of [0o077, 0o700]) {
    if (io.chmod) yield* bestEffort(io.chmod(path, mode));
    bits &= ~((yield* io.lstat(path)).mode ^ mode);
  }
  return bits === 0o777 ? ALL_MODE_BITS : bits;
}

/** Measures the resolution of mtimes. `Infinity` means that they cannot be set. */
function* timeStep(io: TaskFs, path: string): Task<number> {
  if (io.setMtime) yield* bestEffort(io.setMtime(path, PROBE_TIME_MS));
  const error = Math.abs((yield* io.lstat(path)).mtimeMs - PROBE_TIME_MS);
  // A volume that rounds up lands 1 ms later whatever its resolution, so assume the coarsest.
  if (error > 0.5 && error < 2) return 2000;
  return STEPS_MS.find((step) => error < step) ?? Infinity;
}

/** Whether a chown sticks. Undefined if the caller has no other owner or group to test with. */
function* keepsOwners(io: TaskFs, path: string, caller: Traits): Task<boolean | undefined> {
  const created = yield* io.lstat(path);
  const other: Owner =
    caller.ownsAll || caller.uid === 0
      ? { uid: created.uid === NOBODY ? 0 : NOBODY }
      : { gid: caller.groups?.find((gid) => gid !== created.gid) };
  if (isSameOwner(created, other)) return undefined;
  yield* trySetOwner(io, path, other, created);
  return isSameOwner(yield* io.lstat(path), other);
}
