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
  type FileSystemError,
  type Stat,
  type Task,
  type TaskFs,
} from '@treeport/fs';
import { failureOf, type RunContext } from '@treeport/tree';
import { attainableOwner, directoryMode, modeOf } from '../decide/attributes.ts';
import { compareTimes } from '../decide/decide.ts';
import type { TypeConflictResolver } from '../delete/type-conflicts.ts';
import type { MirrorChange, UpdateReason } from '../model/options.ts';
import { mirrorChange, type ChangeRecorder } from '../report/change-recorder.ts';
import type { MetadataWarnings } from '../report/metadata-warnings.ts';
import type { DestinationDirectory } from '../state/destination-directory.ts';
import type { NoSpaceRetryQueue } from './retry-queue.ts';

export interface DirectoryParts {
  readonly io: TaskFs;
  readonly run: RunContext;
  readonly ledger: ChangeRecorder;
  readonly losses: MetadataWarnings;
  readonly obstacles: TypeConflictResolver;
  readonly backlog: NoSpaceRetryQueue;
  /** How many names at the end of the root's path are yet to be created. */
  readonly missingNames: number;
  readonly durable: boolean;
  /** Whether a visit needs each directory at once. */
  readonly isVisited: boolean;
  /** Whether a callback looks on at directories, and may write in them. */
  readonly isWatched: boolean;
}

type State = DestinationDirectory['state'];

/** Makes the destination's directories, and gives them their attributes. */
export class DirectoryCreator {
  readonly #parts: DirectoryParts;
  /** Those that were allowed before they had to wait. */
  readonly #allowed = new WeakSet<DestinationDirectory>();

  constructor(parts: DirectoryParts) {
    this.#parts = parts;
  }

  /** Makes a directory and any of its parents that are not made yet, and says whether it is there. */
  *ensureMade(target: DestinationDirectory): Task<boolean> {
    const { isOpen } = this.#parts.backlog;
    const isDue = ({ state }: DestinationDirectory) =>
      state === 'unmade' || (state === 'waiting' && !isOpen);
    const due: DestinationDirectory[] = [];
    let above: DestinationDirectory | undefined = target;
    for (; above && isDue(above); above = above.parent) due.push(above);
    let state = above?.state ?? 'made';
    for (const each of due.reverse()) {
      if (state === 'made') state = yield* this.#make(each);
      each.state = state;
    }
    return state === 'made';
  }

  /** Sets the time and the final mode, once nothing more will be written in it. */
  *finish(target: DestinationDirectory): Task<FileSystemError[]> {
    const { losses, durable } = this.#parts;
    const mtimeMs = yield* attempt(this.#finalMtime(target));
    const attributes = failed(mtimeMs)
      ? {}
      : { times: { mtimeMs }, flush: durable && target.hasChanged };
    const outcomes = yield* target.finalize(attributes, (attribute) =>
      losses.refusedFor(target, attribute),
    );
    // One cause is one failure, however many attributes it stood in the way of.
    const errors = [mtimeMs, ...outcomes]
      .filter(failed)
      .filter(({ code }) => code !== target.failedWith);
    return errors[0]?.code === errors[1]?.code ? errors.slice(0, 1) : errors;
  }

  *#make(target: DestinationDirectory): Task<State> {
    const { obstacles, ledger } = this.#parts;
    const { found, entry, parent, section } = target;
    if (found?.type === 'directory') return yield* this.#adopt(target, found);
    if (found) {
      const obstacle = { entry, foundType: found.type, section: ledger.sectionIn(section, 0) };
      if (!(yield* obstacles.clear(parent!, obstacle))) return 'blocked';
      target.found = undefined;
    }
    return yield* this.#create(target);
  }

  *#create(target: DestinationDirectory): Task<State> {
    const { io, ledger, losses, run, backlog, isVisited, durable, missingNames } = this.#parts;
    const { path, parent } = target;
    // The root's name is the caller's, and so are those of its missing parents.
    const name = parent
      ? baseName(path)
      : trimSlashes(path).split('/').slice(-missingNames).join('/');
    const objection = filenameProblem(name, target.drive.policy.destination);
    if (objection) {
      yield* run.fail({ path, operation: 'mkdir', code: 'EINVAL', message: objection });
      return 'blocked';
    }
    const change = changeOf(target);
    if (!this.#allowed.has(target) && !(yield* ledger.allows(change))) return 'blocked';
    const outcome = yield* attempt(this.#mkdir(target));
    if (failed(outcome)) {
      // A visit may have made it meanwhile.
      const found = outcome.code === 'EEXIST' && (yield* attempt(io.lstat(path)));
      if (found && !failed(found) && found.type === 'directory') {
        return yield* this.#adopt(target, found);
      }
      this.#allowed.add(target);
      if (backlog.takes(outcome) && !isVisited) return 'waiting';
      yield* run.fail(failureOf(asFilenameError(outcome, name), path));
      return 'blocked';
    }
    target.noteCreated(undefined);
    losses.wrote(target.sourceStat, target.drive.policy);
    yield* run.pool.inOrder(() => ledger.record(target.section, change, 0));
    if (!target.isBare) yield* run.succeeds(this.#dress(target));
    if (durable) yield* this.#flushParents(target);
    return 'made';
  }

  *#mkdir({ parent, path, sourceStat, drive, isBare }: DestinationDirectory): Task {
    const { io, missingNames } = this.#parts;
    if (parent) yield* parent.prepareToWrite();
    else if (missingNames > 1) yield* io.mkdir(parentPath(path), { recursive: true });
    const isPlain = isBare || !drive.policy.copiesMode || !io.chmod;
    yield* io.mkdir(path, isPlain ? {} : { mode: (sourceStat.mode & 0o1777) | OWNER_RWX });
  }

  /** Gives a new directory its owner, and settles the mode that it will be left with. */
  *#dress(target: DestinationDirectory): Task {
    const { io, losses } = this.#parts;
    const { path, sourceStat } = target;
    const { policy } = target.drive;
    let mode = modeOf(sourceStat, policy);
    if (policy.keepsOwner || mode > 0o1777) {
      const born = yield* io.lstat(path);
      const owner = policy.keepsOwner ? yield* trySetOwner(io, path, sourceStat, born) : born;
      if (policy.keepsOwner && !isSameOwner(owner, sourceStat)) losses.refused('owner');
      mode = directoryMode(sourceStat, born, owner);
    }
    const hasModes = policy.copiesMode && io.chmod && policy.destination.modeBits !== 0;
    target.noteCreated(hasModes ? mode : undefined);
  }

  /** Takes the directory that is there. It is blocked if a change to it is declined. */
  *#adopt(target: DestinationDirectory, found: Stat): Task<State> {
    const { ledger, losses, run } = this.#parts;
    target.found = found;
    if (target.isBare || target.drive.policy.overwrite === 'never') return 'made';
    if (differenceOf(target, found) && !ledger.asks) yield* run.succeeds(target.probeDrive());
    losses.kept(target.sourceStat, found, target.drive.policy);
    const reason = differenceOf(target, found);
    if (!reason) return 'made';
    const change = changeOf(target, reason);
    if (!(yield* ledger.allows(change))) return 'blocked';
    const outcome = yield* attempt(this.#update(target, found));
    if (failed(outcome)) {
      target.failedWith = outcome.code;
      yield* run.fail(failureOf(outcome));
    }
    if (outcome === true) yield* run.pool.inOrder(() => ledger.record(target.section, change, 0));
    return 'made';
  }

  /** Says whether anything changed. */
  *#update(target: DestinationDirectory, found: Stat): Task<boolean> {
    const { io, losses } = this.#parts;
    const { path, sourceStat } = target;
    const { policy } = target.drive;
    const wanted = attainableOwner(sourceStat, found, policy);
    const owner = yield* trySetOwner(io, path, wanted, found);
    if (!isSameOwner(owner, wanted)) losses.refused('owner');
    const hasNewOwner = !isSameOwner(owner, found);
    const mode = directoryMode(sourceStat, found, owner);
    if (((mode ^ found.mode) & policy.directoryModeBits) === 0) return hasNewOwner;
    if (yield* target.changeMode(mode)) return true;
    losses.refusedFor(target, 'mode');
    return hasNewOwner;
  }

  /** A new name is durable once the directory that holds it is flushed. */
  *#flushParents({ path: own, parent }: DestinationDirectory): Task {
    const { io, run, missingNames } = this.#parts;
    let path = own;
    for (let left = parent ? 1 : missingNames; left > 0; left--) {
      path = parentPath(path);
      if (io.flush) yield* run.succeeds(io.flush(path));
    }
  }

  /** Undefined if the time is to be left as it is. */
  *#finalMtime(target: DestinationDirectory): Task<number | undefined> {
    const { state, sourceStat, drive } = target;
    // A storage that keeps no times may have none at all for a directory.
    const isDated = sourceStat.mtimeMs !== 0 || drive.policy.source.timeStepMs !== Infinity;
    const isDue = drive.policy.keepsTimes && isDated && state === 'made' && !target.isBare;
    return isDue && (yield* this.#needsTime(target)) ? sourceStat.mtimeMs : undefined;
  }

  *#needsTime({ hasChanged, path, found, sourceStat, drive }: DestinationDirectory): Task<boolean> {
    const { io, ledger, isWatched } = this.#parts;
    if (hasChanged) return true;
    // A time is no change to ask about, so it is only set beside one that was allowed.
    if (ledger.asks || drive.policy.overwrite === 'never') return false;
    const now = isWatched ? yield* io.stat(path) : found!;
    return compareTimes(sourceStat, now, drive.policy) !== 'same';
  }
}

function differenceOf({ sourceStat, drive: { policy } }: DestinationDirectory, found: Stat) {
  if (!isSameOwner(attainableOwner(sourceStat, found, policy), found)) return 'owner';
  const mode = directoryMode(sourceStat, found, found);
  return ((mode ^ found.mode) & policy.directoryModeBits) === 0 ? undefined : 'mode';
}

function changeOf(
  { path, entry, sourceStat }: DestinationDirectory,
  reason?: UpdateReason,
): MirrorChange {
  const place = { path, relativePath: entry.relativePath };
  return mirrorChange(reason ? 'update' : 'create', place, sourceStat, reason);
}
