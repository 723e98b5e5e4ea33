// Manages the modes, owners and times of the directories that a commit writes in: makes them
// writable beforehand, and sets their final attributes afterwards.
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
import type { BoundPlan, EntryAttributes, SetAttrStep } from '../plan/plan.ts';
import type { ParentInfo } from './create-entry.ts';
import { pathOf, selfAndAncestors, type TrackedEntry } from './entry-tracker.ts';
import { withUserPath, type UndoStack } from './undo-stack.ts';

/** The attributes to set on a directory after the last write in it. */
interface FinalAttributes {
  readonly volume: Volume;
  /** The mode during the commit. */
  readonly workingMode: number;
  /** The final mode, or undefined if no `chmod` is needed. */
  readonly mode: number | undefined;
  readonly times: Times;
  /** An mtime to restore on a best-effort basis: the committer may not own the directory. */
  readonly originalMtime: number | undefined;
}

/**
 * The directories of one plan's commit. During the commit each grants `rwx` to its owner (if the
 * base enforces modes), and to others only the permissions that both its old and its new mode
 * grant.
 */
export class WorkingDirectories {
  readonly #base: Endpoint;
  readonly #volumes: VolumeCache;
  readonly #durable: boolean;
  readonly #undoStack: UndoStack;
  /** The directories that the plan moves. */
  readonly #moving: ReadonlySet<TrackedEntry>;
  readonly #finalAttributes = new Map<TrackedEntry, FinalAttributes>();
  readonly #parentInfos = new Map<TrackedEntry, ParentInfo>();
  /** A snapshot, since the disk adapter's traits are getters that cost a system call. */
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

  /**
   * Makes an existing directory writable, applies a new owner, and records its final attributes.
   * Ancestors must be prepared first.
   */
  *prepare(directory: TrackedEntry, adjust: SetAttrStep | undefined, keepsTime: boolean): Task {
    const path = pathOf(directory);
    const original = yield* this.#base.io.lstat(path);
    const { mode, uid, gid, mtimeMs, atimeMs } = adjust?.attributes ?? {};
    const oldTimes = {
      mtimeMs: original.mtimeMs,
      atimeMs: atimeMs === undefined ? atimeMs : original.atimeMs,
    };
    this.#undoStack.push(directory.userPath, () => this.#trySetTimes(path, oldTimes));
    const volume = yield* this.#volumeAt(path, original, () => this.#trySetTimes(path, oldTimes));
    const { io, capabilities } = volume;

    const needsOwnerRwx = this.#traits.enforcesModes !== false;
    let workingMode = original.mode;
    const isChanged =
      (mode ?? uid ?? gid) !== undefined || (needsOwnerRwx && ~original.mode & OWNER_RWX);
    if (isChanged)
      this.#undoStack.push(directory.userPath, () => this.#restoreOwnerAndMode(path, original));
    if (mode !== undefined) {
      workingMode = (original.mode & mode) | (needsOwnerRwx ? OWNER_RWX : 0);
      yield* setModeOrThrow(io, path, workingMode);
    } else if (needsOwnerRwx && (yield* makeOwnerWritable(io, path, original.mode))) {
      workingMode |= OWNER_RWX;
    }
    let finalMode = mode ?? original.mode;
    if ((uid ?? gid) !== undefined) {
      // If the volume cannot store the new owner, add no set-id bit that was meant for that owner.
      if (capabilities.owners === false) finalMode &= original.mode | ~SET_ID_BITS;
      else yield* setOwnerOrThrow(io, path, { uid, gid });
    }
    this.#finalAttributes.set(directory, {
      volume,
      workingMode,
      mode: finalMode === workingMode ? undefined : finalMode,
      times: { mtimeMs, atimeMs },
      originalMtime: keepsTime ? original.mtimeMs : undefined,
    });
  }

  /** Records the final attributes of a directory that the commit has created. */
  addCreated(
    directory: TrackedEntry,
    volume: Volume,
    mode: number | undefined,
    { mtimeMs, atimeMs }: EntryAttributes,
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
    const cached = this.#parentInfos.get(directory);
    if (cached) return cached;
    const path = pathOf(directory);
    const stat = yield* this.#base.io.lstat(path);
    const volume = yield* this.#volumeAt(path, stat);
    const owner = volume.capabilities.owners === false ? stat : newOwner(this.#traits, stat);
    const isMoving =
      this.#moving.size > 0 &&
      [...selfAndAncestors(directory)].some((each) => this.#moving.has(each));
    const setGroupId = stat.mode & 0o2000;
    const info = { volume, owner, umask: this.#traits.umask, setGroupId, isMoving };
    this.#parentInfos.set(directory, info);
    return info;
  }

  /**
   * Sets each directory's final attributes while a rollback is still possible. A directory above
   * one of the `pendingRemovals` must stay writable, so it only has its times set and is flushed
   * now, to detect errors early. The returned tasks finalize those directories after the removals.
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
    const withPaths = staying.map(([directory, attributes]) => ({
      directory,
      attributes,
      path: pathOf(directory),
    }));
    // Innermost first, since a parent's final mode may deny access to its children.
    withPaths.sort((a, b) => b.path.length - a.path.length);
    for (const { directory, attributes, path } of withPaths) {
      const { io } = attributes.volume;
      const isDeferred = awaitingCleanup.has(directory);
      if (isDeferred) finalizers.push(() => this.#finalize(path, attributes));
      else if (attributes.mode !== undefined && io.chmod) {
        this.#undoStack.push(directory.userPath, () => io.chmod!(path, attributes.workingMode));
      }
      const immediate = isDeferred ? { ...attributes, mode: undefined } : attributes;
      yield* withUserPath(path, this.#finalize(path, immediate));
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

  /** Sets times, and ignores a lack of permission or a read-only volume. */
  *#trySetTimes(path: string, times: Times): Task {
    const outcome = yield* attempt(setTimes(this.#base.io, path, 'directory', times));
    if (failed(outcome) && !isNotPermitted(outcome) && !['EACCES', 'EROFS'].includes(outcome.code))
      throw outcome;
  }

  *#restoreOwnerAndMode(path: string, original: Stat): Task {
    const { io } = this.#base;
    const current = yield* io.lstat(path);
    if (current.uid !== original.uid || current.gid !== original.gid)
      yield* setOwnerOrThrow(io, path, original);
    if (current.mode !== original.mode) yield* setModeOrThrow(io, path, original.mode);
  }
}
