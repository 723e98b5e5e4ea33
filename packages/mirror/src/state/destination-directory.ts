// The state of one destination directory during a pass, and its final mtime and mode.
import {
  attempt,
  bestEffort,
  failed,
  finalizeDirectory,
  joinPath,
  makeOwnerWritable,
  OWNER_RWX,
  type Endpoint,
  type FileSystemError,
  type FinalAttributes,
  type OnNotPermitted,
  type Stat,
  type Task,
} from '@treeport/fs';
import type { Entry, FilterScope } from '@treeport/tree';
import { compareMtimes } from '../decide/decide.ts';
import type { VolumePair } from '../decide/policy.ts';
import type { ChangeTree } from '../report/change-recorder.ts';
import type { PassContext } from './context.ts';

/**
 * `'pending'`: nothing has needed the directory yet. `'ready'`: it exists and may be written to.
 * `'deferred'`: mkdir ran out of space, and is retried at the end. `'blocked'`: it failed or was
 * declined, so nothing below it is written.
 */
export type DirectoryState = 'pending' | 'ready' | 'deferred' | 'blocked';

/** What the filters and the deletion planner need to know about an entry's parent directory. */
export interface ParentScope extends FilterScope {
  /** The directory's stat in the destination. Undefined if it did not exist before the pass. */
  readonly stat: Stat | undefined;
  readonly isSelected: boolean;
}

/**
 * The destination's counterpart of one source directory. It is created only when something needs
 * it. While the pass works in it, its owner has `rwx`, so that read-only directories can be
 * updated. {@link finishDirectory} gives it its mtime and final mode.
 */
export class DestinationDirectory {
  /** The source directory. */
  readonly entry: Entry;
  /** The path in the destination. */
  readonly path: string;
  readonly parent: DestinationDirectory | undefined;
  /** Where the changes at and below this directory are recorded. */
  readonly changes: ChangeTree;
  sourceStat: Stat;
  volumes: VolumePair;
  /** Set once both directories have been listed. */
  scope!: ParentScope;
  /** By source name, the children that have another name in the destination. Set with `scope`. */
  destinationNames: ReadonlyMap<string, string> | undefined;
  /**
   * What was at `path` before, of any type. For a kept symlink, the stat of its target. Cleared
   * once a non-directory there has been deleted.
   */
  existing: Stat | undefined;
  state: DirectoryState = 'pending';
  /** Whether the filters select the directory, and with it its files. */
  isSelected = false;
  /** Whether nothing at any depth below it may be deleted. */
  isProtected = false;
  /**
   * Whether it is only the parent for a file source, and so gets none of the source's attributes.
   */
  isContainerOnly = false;
  /** Whether the pass has created it or written in it, which changes its mtime. */
  isModified = false;
  /** The error code of a failed chmod or chown, so that the same cause is not reported twice. */
  reportedErrorCode: string | undefined;
  /** The number of files and symlinks copied into it. */
  copied = 0;
  readonly #endpoint: Endpoint;
  /** The mode that the pass last set, if any. */
  #currentMode: number | undefined;
  /** The mode to set at the end, if any. */
  #finalMode: number | undefined;
  #isWritable = false;
  /** How many retries and other deferred jobs, at any depth below it, are outstanding. */
  #deferredJobs = 0;

  /** `location` is the parent directory, or for the root its path and volumes. */
  constructor(
    endpoint: Endpoint,
    { entry, sourceStat, changes }: { entry: Entry; sourceStat: Stat; changes: ChangeTree },
    location: DestinationDirectory | { path: string; volumes: VolumePair },
  ) {
    this.#endpoint = endpoint;
    this.entry = entry;
    this.sourceStat = sourceStat;
    this.changes = changes;
    this.parent = location instanceof DestinationDirectory ? location : undefined;
    this.path = this.parent?.pathOf(entry.name) ?? location.path;
    this.volumes = location.volumes;
  }

  /**
   * Returns a source child's path in the destination. If the child exists there under a case alias,
   * only that alias is used, since FAT may cache each case variant separately.
   */
  pathOf(sourceName: string): string {
    return joinPath(this.path, this.destinationNames?.get(sourceName) ?? sourceName);
  }

  /**
   * Whether a deferred job will still write at or below it, so that it must not be finished yet.
   */
  get hasDeferredJobs(): boolean {
    return this.#deferredJobs > 0;
  }

  /** Counts a job that is deferred (1) or has now run (-1), here and in all ancestors. */
  countDeferredJob(delta: 1 | -1): void {
    this.#deferredJobs += delta;
    for (let above = this.parent; above; above = above.parent) above.#deferredJobs += delta;
  }

  /** Must be called before an entry in it is created, renamed or deleted. */
  *prepareToWrite(): Task {
    this.isModified = true;
    if (!this.#isWritable) yield* this.makeWritable();
  }

  /** Does `chmod u+rwx` if needed, and remembers the mode to restore. */
  *makeWritable(): Task {
    const mode = this.#currentMode ?? this.existing?.mode;
    const { fs, io } = this.#endpoint;
    if (mode !== undefined && fs.traits?.enforcesModes !== false) {
      if (yield* makeOwnerWritable(io, this.path, mode)) {
        this.#finalMode ??= mode;
        this.#currentMode = mode | OWNER_RWX;
      }
    }
    this.#isWritable = true;
  }

  /** Records that the pass has created the directory, with `rwx` for its owner. */
  markCreated(finalMode: number | undefined): void {
    this.#isWritable = this.isModified = true;
    this.#finalMode = finalMode;
  }

  /** Sets a mode, with `u+rwx` added until the end. Returns false if chmod is not permitted. */
  *changeMode(mode: number): Task<boolean> {
    if (!(yield* bestEffort(this.#endpoint.io.chmod!(this.path, mode | OWNER_RWX)))) return false;
    this.#currentMode = mode | OWNER_RWX;
    this.#finalMode = mode;
    return true;
  }

  /**
   * Sets the final mode, after `attributes` if there are any. Returns errors instead of throwing.
   */
  *finalize(attributes: Omit<FinalAttributes, 'mode'> = {}, onNotPermitted?: OnNotPermitted) {
    const mode = this.#finalMode === this.#currentMode ? undefined : this.#finalMode;
    let isModeSet = mode !== undefined;
    const errors = yield* finalizeDirectory(
      this.#endpoint.io,
      this.path,
      { ...attributes, mode },
      (attribute) => {
        if (attribute === 'mode') isModeSet = false;
        onNotPermitted?.(attribute);
      },
    );
    if (isModeSet && errors.at(-1)?.operation !== 'chmod') this.#currentMode = mode;
    return errors;
  }

  /** Probes the destination volume in this directory, if its capabilities are unknown. */
  *probeVolume(): Task {
    if (!this.volumes.needsProbeIn(this.path)) return;
    yield* this.prepareToWrite();
    yield* this.volumes.probeIn(this.path);
  }
}

/** Sets a directory's mtime and mode after the last write in it. Returns the errors. */
export function* finishDirectory(
  context: PassContext,
  directory: DestinationDirectory,
): Task<FileSystemError[]> {
  const { metadataWarnings, settings } = context;
  const mtimeMs = yield* attempt(finalMtimeOf(context, directory));
  const attributes = failed(mtimeMs)
    ? {}
    : { times: { mtimeMs }, flush: settings.durable && directory.isModified };
  const finalizeErrors = yield* directory.finalize(attributes, (attribute) =>
    metadataWarnings.noteDenied(directory, attribute),
  );
  // One cause, such as `EROFS`, is one failure, however many attributes it prevented.
  const errors = [mtimeMs, ...finalizeErrors]
    .filter(failed)
    .filter(({ code }) => code !== directory.reportedErrorCode);
  return errors[0]?.code === errors[1]?.code ? errors.slice(0, 1) : errors;
}

/** Returns the mtime to set, or undefined to leave it as it is. */
function* finalMtimeOf(
  { destination, recorder, hasDirectoryCallbacks }: PassContext,
  directory: DestinationDirectory,
): Task<number | undefined> {
  const { state, sourceStat, path, existing } = directory;
  const { policy } = directory.volumes;
  // An object store may have no mtime at all for a directory, and reports 0.
  const hasMtime = sourceStat.mtimeMs !== 0 || policy.sourceCapabilities.timeStepMs !== Infinity;
  if (!policy.copiesTimes || !hasMtime || state !== 'ready' || directory.isContainerOnly)
    return undefined;
  if (directory.isModified) return sourceStat.mtimeMs;
  // `confirm` is never asked about an mtime, so one is set only along with a confirmed change.
  if (recorder.needsConfirmation || policy.overwrite === 'never') return undefined;
  // A hook may have written in the directory since its stat was taken.
  const current = hasDirectoryCallbacks ? yield* destination.io.stat(path) : existing!;
  return compareMtimes(sourceStat, current, policy) === 'same' ? undefined : sourceStat.mtimeMs;
}
