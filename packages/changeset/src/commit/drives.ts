import {
  capabilitiesAt,
  deviceOf,
  needsProbe,
  probe,
  type Capabilities,
  type Endpoint,
  type Stat,
  type Task,
  type TaskFs,
} from '@treeport/fs';

/** One drive of the base. What it cannot keep is left out of a commit, and is no failure. */
export interface Drive {
  readonly storage: Capabilities;
  /** The base's, without the operations that set what the drive cannot keep. */
  readonly io: TaskFs;
}

export class Drives {
  readonly #base: Endpoint;
  readonly #byDevice = new Map<string | undefined, Drive>();

  constructor(base: Endpoint) {
    this.#base = base;
  }

  /** The drive of a directory. `afterProbe` runs if a file had to be made in it to find out. */
  *at(path: string, stat: Stat, afterProbe?: () => Task): Task<Drive> {
    const { io } = this.#base;
    const device = deviceOf(stat);
    const known = this.#byDevice.get(device);
    if (known) return known;
    const declared = yield* capabilitiesAt(io, path);
    let storage: Capabilities | undefined = declared;
    if (needsProbe(io, declared)) {
      storage = yield* probe(this.#base, path, declared);
      if (afterProbe) yield* afterProbe();
    }
    const drive = driveOf(io, storage ?? declared);
    if (storage && device !== undefined) this.#byDevice.set(device, drive);
    return drive;
  }
}

function driveOf(io: TaskFs, storage: Capabilities): Drive {
  const lacking = {
    ...(storage.modeBits === 0 && { chmod: undefined }),
    ...(storage.timeStepMs === Infinity && { setMtime: undefined, setTimes: undefined }),
  };
  return { storage, io: { ...io, ...lacking } };
}
