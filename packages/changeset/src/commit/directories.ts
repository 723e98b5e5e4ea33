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
import type { ParentInfo } from './create-entry.ts';
import { pathOf, selfAndAncestors, type TrackedEntry } from './entry-tracker.ts';
import { withUserPath, type UndoStack } from './undo-stack.ts';

/** What a directory is left with, once nothing more is written in it. */
interface FinalAttributes {
  readonly volume: Volume;
  /** The mode that it has while the commit is at work in it. */
  readonly workingMode: number;
  readonly mode: number | undefined;
  readonly times: Times;
  /** A time to put back if that is allowed. Anyone who may write there can commit, owner or not. */
  readonly originalMtime: number | undefined;
}

/**
 * The directories in which a commit works. Each is open to its owner meanwhile, and to others no
 * more than both its old and its new mode allow.
 */
export class WorkingDirectories {
  readonly #base: Endpoint;
  readonly #volumes: VolumeCache;
  readonly #durable: boolean;
  readonly #undoStack: UndoStack;
  readonly #moving: ReadonlySet<TrackedEntry>;
  readonly #finalAttributes = new Map<TrackedEntry, FinalAttributes>();
  readonly #parentInfos = new Map<TrackedEntry, ParentInfo>();
  /** Read once, since the disk's are getters that cost a system call. */
  readonly #traits: Traits;

  constructor(
    { plan, endpoints }: BoundPlan,
    undoStack: UndoStack,
    moving: ReadonlySet<TrackedEntry>,
  ) {
    this.#base = endpoints[0];
    this.#volumes = new VolumeCache(this.#base);
    this.#durable = plan.durable;
    this.#undoStack = undoStack;
    this.#moving = moving;
    const { uid, gid, umask, enforcesModes } = this.#base.fs.traits ?? {};
    this.#traits = { uid, gid, umask, enforcesModes };
  }

  /** Takes a directory of the base into use. Those above it must come first. */
  *prepare(directory: TrackedEntry, adjust: SetAttrStep | undefined, keepsTime: boolean): Task {
    const path = pathOf(directory);
    const found = yield* this.#base.io.lstat(path);
    const { mode, uid, gid, mtimeMs, atimeMs } = adjust?.attributes ?? {};
    const oldTimes = {
      mtimeMs: found.mtimeMs,
      atimeMs: atimeMs === undefined ? atimeMs : found.atimeMs,
    };
    this.#undoStack.push(directory.userPath, () => this.#trySetTimes(path, oldTimes));
    const volume = yield* this.#volumeAt(path, found, () => this.#trySetTimes(path, oldTimes));
    const { io, capabilities } = volume;

    const needsOwnerRwx = this.#traits.enforcesModes !== false;
    let workingMode = found.mode;
    const isChanged =
      (mode ?? uid ?? gid) !== undefined || (needsOwnerRwx && ~found.mode & OWNER_RWX);
    if (isChanged)
      this.#undoStack.push(directory.userPath, () => this.#restoreOwnerAndMode(path, found));
    if (mode !== undefined) {
      workingMode = (found.mode & mode) | (needsOwnerRwx ? OWNER_RWX : 0);
      yield* setModeOrThrow(io, path, workingMode);
    } else if (needsOwnerRwx && (yield* makeOwnerWritable(io, path, found.mode))) {
      workingMode |= OWNER_RWX;
    }
    let finalMode = mode ?? found.mode;
    if ((uid ?? gid) !== undefined) {
      if (capabilities.owners === false) finalMode &= found.mode | ~SET_ID_BITS;
      else yield* setOwnerOrThrow(io, path, { uid, gid });
    }
    this.#finalAttributes.set(directory, {
      volume,
      workingMode,
      mode: finalMode === workingMode ? undefined : finalMode,
      times: { mtimeMs, atimeMs },
      originalMtime: keepsTime ? found.mtimeMs : undefined,
    });
  }

  /** Takes note of a directory that the commit has made. */
  addCreated(
    directory: TrackedEntry,
    volume: Volume,
    mode: number | undefined,
    { mtimeMs, atimeMs }: Attributes,
  ): void {
    this.#finalAttributes.set(directory, {
      volume,
      workingMode: OWNER_RWX,
      mode,
      times: { mtimeMs, atimeMs },
      originalMtime: undefined,
    });
  }

  *parentInfoOf(directory: TrackedEntry): Task<ParentInfo> {
    let found = this.#parentInfos.get(directory);
    if (found) return found;
    const path = pathOf(directory);
    const stat = yield* this.#base.io.lstat(path);
    const volume = yield* this.#volumeAt(path, stat);
    const owner = volume.capabilities.owners === false ? stat : newOwner(this.#traits, stat);
    const isMoving =
      this.#moving.size > 0 &&
      [...selfAndAncestors(directory)].some((each) => this.#moving.has(each));
    this.#parentInfos.set(
      directory,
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
  *finalizeAll(
    pendingRemovals: Iterable<TrackedEntry>,
    isRemoved: (directory: TrackedEntry) => boolean,
  ): Task<(() => Task)[]> {
    const awaitingCleanup = new Set<TrackedEntry>();
    for (const backup of pendingRemovals) {
      for (const ancestor of selfAndAncestors(backup.location.directory!)) {
        if (awaitingCleanup.has(ancestor)) break;
        awaitingCleanup.add(ancestor);
      }
    }
    const finalizers: (() => Task)[] = [];
    const staying = [...this.#finalAttributes].filter(([directory]) => !isRemoved(directory));
    const located = staying.map(([directory, attributes]) => ({
      spot: directory,
      ending: attributes,
      path: pathOf(directory),
    }));
    // Innermost first: a final mode may shut the way to them.
    for (const { spot: directory, ending: attributes, path } of located.sort(
      (a, b) => b.path.length - a.path.length,
    )) {
      const { io } = attributes.volume;
      if (awaitingCleanup.has(directory)) finalizers.push(() => this.#finalize(path, attributes));
      else if (attributes.mode !== undefined && io.chmod) {
        this.#undoStack.push(directory.userPath, () => io.chmod!(path, attributes.workingMode));
      }
      yield* withUserPath(
        path,
        this.#finalize(
          path,
          awaitingCleanup.has(directory) ? { ...attributes, mode: undefined } : attributes,
        ),
      );
    }
    return finalizers;
  }

  *#finalize(path: string, { volume: { io }, mode, times, originalMtime }: FinalAttributes): Task {
    if (originalMtime !== undefined) yield* this.#trySetTimes(path, { mtimeMs: originalMtime });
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

  *#trySetTimes(path: string, times: Times): Task {
    const outcome = yield* attempt(setTimes(this.#base.io, path, 'directory', times));
    if (failed(outcome) && !isNotPermitted(outcome) && !['EACCES', 'EROFS'].includes(outcome.code))
      throw outcome;
  }

  *#restoreOwnerAndMode(path: string, found: Stat): Task {
    const { io } = this.#base;
    const now = yield* io.lstat(path);
    if (now.uid !== found.uid || now.gid !== found.gid) yield* setOwnerOrThrow(io, path, found);
    if (now.mode !== found.mode) yield* setModeOrThrow(io, path, found.mode);
  }
}
