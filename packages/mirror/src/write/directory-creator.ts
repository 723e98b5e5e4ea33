// Creates the destination's directories, and updates the mode and owner of those that exist.
import {
  asFilenameError,
  attempt,
  baseName,
  failed,
  filenameProblem,
  isSameOwner,
  OWNER_RWX,
  parentPath,
  trimSlashes,
  trySetOwner,
  type Stat,
  type Task,
} from '@treeport/fs';
import { failureOf } from '@treeport/tree';
import { attainableOwner, modeForDirectory, modeForNewEntry } from '../decide/attributes.ts';
import type { TypeConflictResolver } from '../delete/type-conflicts.ts';
import type { MirrorChange, UpdateReason } from '../model/results.ts';
import { mirrorChange } from '../report/change-recorder.ts';
import type { PassContext } from '../state/context.ts';
import type { DestinationDirectory, DirectoryState } from '../state/destination-directory.ts';
import type { NoSpaceRetryQueue } from './retry-queue.ts';

/** All mode bits but set-user-id and set-group-id, which are safe only once the owner is known. */
const WITHOUT_SET_ID = 0o1777;

/** Takes a `DestinationDirectory` from `'pending'` to `'ready'`, `'deferred'` or `'blocked'`. */
export class DirectoryCreator {
  /**
   * Directories whose mkdir failed after `confirm` allowed it, so that a retry does not ask again.
   */
  readonly #confirmed = new WeakSet<DestinationDirectory>();

  constructor(
    private readonly context: PassContext,
    private readonly typeConflicts: TypeConflictResolver,
    private readonly retryQueue: NoSpaceRetryQueue,
  ) {}

  /**
   * Like `mkdir -p`. Returns whether the directory is ready; if an ancestor is not, it gets that
   * state.
   */
  *ensureReady(directory: DestinationDirectory): Task<boolean> {
    const isLastRetry = !this.retryQueue.isOpen;
    const needsWork = ({ state }: DestinationDirectory) =>
      state === 'pending' || (state === 'deferred' && isLastRetry);
    const unready: DestinationDirectory[] = [];
    let ancestor: DestinationDirectory | undefined = directory;
    for (; ancestor && needsWork(ancestor); ancestor = ancestor.parent) unready.push(ancestor);
    let state = ancestor?.state ?? 'ready';
    for (const each of unready.reverse()) {
      if (state === 'ready') state = yield* this.#createOrUpdate(each);
      each.state = state;
    }
    return state === 'ready';
  }

  *#createOrUpdate(directory: DestinationDirectory): Task<DirectoryState> {
    const { existing, entry, parent } = directory;
    if (existing?.type === 'directory') return yield* this.#updateExisting(directory, existing);
    if (existing) {
      const changes = this.context.recorder.subtree(directory.changes, 0);
      if (!(yield* this.typeConflicts.removeExisting(parent!, entry, existing.type, changes)))
        return 'blocked';
      directory.existing = undefined;
    }
    return yield* this.#create(directory);
  }

  *#create(directory: DestinationDirectory): Task<DirectoryState> {
    const { destination, recorder, metadataWarnings, run, roots, settings } = this.context;
    const { path, parent } = directory;
    // The root is created together with its missing ancestors, so all their names are validated.
    const name = parent
      ? baseName(path)
      : trimSlashes(path).split('/').slice(-roots.missingComponents).join('/');
    const problem = filenameProblem(name, directory.volumes.policy.destinationCapabilities);
    if (problem) {
      yield* run.fail({ path, operation: 'mkdir', code: 'EINVAL', message: problem });
      return 'blocked';
    }
    const change = changeOf(directory);
    if (!this.#confirmed.has(directory) && !(yield* recorder.confirm(change))) return 'blocked';
    const outcome = yield* attempt(this.#mkdir(directory));
    if (failed(outcome)) {
      // A visit may have created it in the meantime.
      const stat = outcome.code === 'EEXIST' && (yield* attempt(destination.io.lstat(path)));
      if (stat && !failed(stat) && stat.type === 'directory') {
        return yield* this.#updateExisting(directory, stat);
      }
      this.#confirmed.add(directory);
      // A visit needs its directory at once, so with `visit` there is no retry.
      if (this.retryQueue.accepts(outcome) && settings.visit === undefined) return 'deferred';
      yield* run.fail(failureOf(asFilenameError(outcome, name), path));
      return 'blocked';
    }
    directory.markCreated(undefined);
    metadataWarnings.noteWritten(directory.sourceStat, directory.volumes.policy);
    yield* run.pool.reportInOrder(() => recorder.record(directory.changes, change, 0));
    if (!directory.isContainerOnly) yield* run.tryOrReport(this.#initAttributes(directory));
    if (settings.durable) yield* this.#flushParents(directory);
    return 'ready';
  }

  *#mkdir({ parent, path, sourceStat, volumes, isContainerOnly }: DestinationDirectory): Task {
    const { io } = this.context.destination;
    if (parent) yield* parent.prepareToWrite();
    else if (this.context.roots.missingComponents > 1)
      yield* io.mkdir(parentPath(path), { recursive: true });
    const usesDefaultMode = isContainerOnly || !volumes.policy.copiesMode || !io.chmod;
    const mode = (sourceStat.mode & WITHOUT_SET_ID) | OWNER_RWX;
    yield* io.mkdir(path, usesDefaultMode ? {} : { mode });
  }

  /** Sets a new directory's owner, and chooses the mode that it gets when it is finished. */
  *#initAttributes(directory: DestinationDirectory): Task {
    const { destination, metadataWarnings } = this.context;
    const { io } = destination;
    const { path, sourceStat } = directory;
    const { policy } = directory.volumes;
    let mode = modeForNewEntry(sourceStat, policy);
    if (policy.copiesOwner || mode > WITHOUT_SET_ID) {
      const created = yield* io.lstat(path);
      const owner = policy.copiesOwner
        ? yield* trySetOwner(io, path, sourceStat, created)
        : created;
      if (policy.copiesOwner && !isSameOwner(owner, sourceStat)) metadataWarnings.noteLost('owner');
      mode = modeForDirectory(sourceStat, created, owner);
    }
    const setsMode = policy.copiesMode && io.chmod && policy.destinationCapabilities.modeBits !== 0;
    directory.markCreated(setsMode ? mode : undefined);
  }

  /** Uses a directory that exists, and updates its attributes. Declining that update blocks it. */
  *#updateExisting(directory: DestinationDirectory, existing: Stat): Task<DirectoryState> {
    const { recorder, metadataWarnings, run } = this.context;
    directory.existing = existing;
    if (directory.isContainerOnly || directory.volumes.policy.overwrite === 'never') return 'ready';
    // The volume may not store what differs. A probe writes, so it must not come before `confirm`.
    if (updateReasonOf(directory, existing) && !recorder.needsConfirmation)
      yield* run.tryOrReport(directory.probeVolume());
    metadataWarnings.noteUpToDate(directory.sourceStat, existing, directory.volumes.policy);
    const reason = updateReasonOf(directory, existing);
    if (!reason) return 'ready';
    const change = changeOf(directory, reason);
    if (!(yield* recorder.confirm(change))) return 'blocked';
    const outcome = yield* attempt(this.#updateAttributes(directory, existing));
    if (failed(outcome)) {
      directory.reportedErrorCode = outcome.code;
      yield* run.fail(failureOf(outcome));
    }
    if (outcome === true)
      yield* run.pool.reportInOrder(() => recorder.record(directory.changes, change, 0));
    return 'ready';
  }

  /** Sets the owner and the mode as far as permitted, and returns whether either changed. */
  *#updateAttributes(directory: DestinationDirectory, existing: Stat): Task<boolean> {
    const { destination, metadataWarnings } = this.context;
    const { path, sourceStat } = directory;
    const { policy } = directory.volumes;
    const wantedOwner = attainableOwner(sourceStat, existing, policy);
    const owner = yield* trySetOwner(destination.io, path, wantedOwner, existing);
    if (!isSameOwner(owner, wantedOwner)) metadataWarnings.noteLost('owner');
    const hasNewOwner = !isSameOwner(owner, existing);
    const mode = modeForDirectory(sourceStat, existing, owner);
    if (((mode ^ existing.mode) & policy.directoryModeBits) === 0) return hasNewOwner;
    if (yield* directory.changeMode(mode)) return true;
    metadataWarnings.noteDenied(directory, 'mode');
    return hasNewOwner;
  }

  /** Flushes the parent of each directory that was created, which makes the new name durable. */
  *#flushParents(directory: DestinationDirectory): Task {
    const { destination, run, roots } = this.context;
    const { io } = destination;
    let { path } = directory;
    for (let left = directory.parent ? 1 : roots.missingComponents; left > 0; left--) {
      path = parentPath(path);
      if (io.flush) yield* run.tryOrReport(io.flush(path));
    }
  }
}

/** A different mtime is no reason: `finishDirectory` sets it without reporting a change. */
function updateReasonOf({ sourceStat, volumes: { policy } }: DestinationDirectory, existing: Stat) {
  if (!isSameOwner(attainableOwner(sourceStat, existing, policy), existing)) return 'owner';
  const mode = modeForDirectory(sourceStat, existing, existing);
  return ((mode ^ existing.mode) & policy.directoryModeBits) === 0 ? undefined : 'mode';
}

function changeOf(directory: DestinationDirectory, reason?: UpdateReason): MirrorChange {
  const paths = { path: directory.path, relativePath: directory.entry.relativePath };
  return mirrorChange(reason ? 'update' : 'create', paths, directory.sourceStat, reason);
}
