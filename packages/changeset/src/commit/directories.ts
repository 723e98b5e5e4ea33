import {
  attempt,
  failed,
  finalizeDirectory,
  isNotPermitted,
  makeOwnerWritable,
  newOwner,
  OWNER_RWX,
  SET_ID_BITS,
  setModeOrThrow,
  setOwnerOrThrow,
  setTimes,
  VolumeCache,
  type Endpoint,
  type Stat,
  type Task,
  type Times,
  type Traits,
  type Volume,
} from '@treeport/fs';
import type { Attributes, BoundPlan, SetAttrStep } from '../plan/plan.ts';
import type { Surroundings } from './create-entry.ts';
import { lineOf, pathOf, type Spot } from './entry-tracker.ts';
import { blaming, type Journal } from './undo-stack.ts';

/** What a directory is left with, once nothing more is written in it. */
interface Ending {
  readonly volume: Volume;
  /** The mode that it has while the commit is at work in it. */
  readonly openMode: number;
  readonly mode: number | undefined;
  readonly times: Times;
  /** A time to put back if that is allowed. Anyone who may write there can commit, owner or not. */
  readonly oldTime: number | undefined;
}

/**
 * The directories in which a commit works. Each is open to its owner meanwhile, and to others no
 * more than both its old and its new mode allow.
 */
export class Directories {
  readonly #base: Endpoint;
  readonly #volumes: VolumeCache;
  readonly #durable: boolean;
  readonly #journal: Journal;
  readonly #moving: ReadonlySet<Spot>;
  readonly #endings = new Map<Spot, Ending>();
  readonly #surroundings = new Map<Spot, Surroundings>();
  /** Read once, since the disk's are getters that cost a system call. */
  readonly #traits: Traits;

  constructor({ plan, endpoints: sides }: BoundPlan, journal: Journal, moving: ReadonlySet<Spot>) {
    this.#base = sides[0];
    this.#volumes = new VolumeCache(this.#base);
    this.#durable = plan.durable;
    this.#journal = journal;
    this.#moving = moving;
    const { uid, gid, umask, enforcesModes } = this.#base.fs.traits ?? {};
    this.#traits = { uid, gid, umask, enforcesModes };
  }

  /** Takes a directory of the base into use. Those above it must come first. */
  *open(spot: Spot, adjust: SetAttrStep | undefined, keepsTime: boolean): Task {
    const path = pathOf(spot);
    const found = yield* this.#base.io.lstat(path);
    const { mode, uid, gid, mtimeMs, atimeMs } = adjust?.attributes ?? {};
    const oldTimes = {
      mtimeMs: found.mtimeMs,
      atimeMs: atimeMs === undefined ? atimeMs : found.atimeMs,
    };
    this.#journal.note(spot.label, () => this.#tryTimes(path, oldTimes));
    const volume = yield* this.#volumeAt(path, found, () => this.#tryTimes(path, oldTimes));
    const { io, capabilities } = volume;

    const needsKey = this.#traits.enforcesModes !== false;
    let openMode = found.mode;
    const isChanged = (mode ?? uid ?? gid) !== undefined || (needsKey && ~found.mode & OWNER_RWX);
    if (isChanged) this.#journal.note(spot.label, () => this.#putBack(path, found));
    if (mode !== undefined) {
      openMode = (found.mode & mode) | (needsKey ? OWNER_RWX : 0);
      yield* setModeOrThrow(io, path, openMode);
    } else if (needsKey && (yield* makeOwnerWritable(io, path, found.mode))) {
      openMode |= OWNER_RWX;
    }
    let last = mode ?? found.mode;
    if ((uid ?? gid) !== undefined) {
      if (capabilities.owners === false) last &= found.mode | ~SET_ID_BITS;
      else yield* setOwnerOrThrow(io, path, { uid, gid });
    }
    this.#endings.set(spot, {
      volume,
      openMode,
      mode: last === openMode ? undefined : last,
      times: { mtimeMs, atimeMs },
      oldTime: keepsTime ? found.mtimeMs : undefined,
    });
  }

  /** Takes note of a directory that the commit has made. */
  made(
    spot: Spot,
    volume: Volume,
    mode: number | undefined,
    { mtimeMs, atimeMs }: Attributes,
  ): void {
    this.#endings.set(spot, {
      volume,
      openMode: OWNER_RWX,
      mode,
      times: { mtimeMs, atimeMs },
      oldTime: undefined,
    });
  }

  *surroundingsIn(spot: Spot): Task<Surroundings> {
    let found = this.#surroundings.get(spot);
    if (found) return found;
    const path = pathOf(spot);
    const stat = yield* this.#base.io.lstat(path);
    const volume = yield* this.#volumeAt(path, stat);
    const owner = volume.capabilities.owners === false ? stat : newOwner(this.#traits, stat);
    const isMoving =
      this.#moving.size > 0 && [...lineOf(spot)].some((each) => this.#moving.has(each));
    this.#surroundings.set(
      spot,
      (found = {
        volume,
        owner,
        umask: this.#traits.umask,
        setGroupId: stat.mode & 0o2000,
        isMoving,
      }),
    );
    return found;
  }

  /**
   * Gives each directory its ending, while that can still be taken back. One from which spares are
   * yet to be removed only shows that it could; the tasks that end it later are returned.
   */
  *close(spares: Iterable<Spot>, isGoing: (spot: Spot) => boolean): Task<(() => Task)[]> {
    const busy = new Set<Spot>();
    for (const spare of spares) {
      for (const above of lineOf(spare.at.directory!)) {
        if (busy.has(above)) break;
        busy.add(above);
      }
    }
    const later: (() => Task)[] = [];
    const staying = [...this.#endings].filter(([spot]) => !isGoing(spot));
    const located = staying.map(([spot, ending]) => ({ spot, ending, path: pathOf(spot) }));
    // Innermost first: a final mode may shut the way to them.
    for (const { spot, ending, path } of located.sort((a, b) => b.path.length - a.path.length)) {
      const { io } = ending.volume;
      if (busy.has(spot)) later.push(() => this.#end(path, ending));
      else if (ending.mode !== undefined && io.chmod) {
        this.#journal.note(spot.label, () => io.chmod!(path, ending.openMode));
      }
      yield* blaming(
        path,
        this.#end(path, busy.has(spot) ? { ...ending, mode: undefined } : ending),
      );
    }
    return later;
  }

  *#end(path: string, { volume: { io }, mode, times, oldTime }: Ending): Task {
    if (oldTime !== undefined) yield* this.#tryTimes(path, { mtimeMs: oldTime });
    const [error] = yield* finalizeDirectory(io, path, { times, flush: this.#durable, mode });
    if (error) throw error;
  }

  /** `afterProbe` runs if a probe file had to be created in the directory. */
  *#volumeAt(directory: string, stat: Stat, afterProbe?: () => Task): Task<Volume> {
    const declared = yield* this.#volumes.at(directory, stat);
    if (!declared.needsProbe) return declared;
    const probed = yield* this.#volumes.probe(declared, directory);
    if (afterProbe) yield* afterProbe();
    return probed ?? declared;
  }

  *#tryTimes(path: string, times: Times): Task {
    const outcome = yield* attempt(setTimes(this.#base.io, path, 'directory', times));
    if (failed(outcome) && !isNotPermitted(outcome) && !['EACCES', 'EROFS'].includes(outcome.code))
      throw outcome;
  }

  *#putBack(path: string, found: Stat): Task {
    const { io } = this.#base;
    const now = yield* io.lstat(path);
    if (now.uid !== found.uid || now.gid !== found.gid) yield* setOwnerOrThrow(io, path, found);
    if (now.mode !== found.mode) yield* setModeOrThrow(io, path, found.mode);
  }
}
