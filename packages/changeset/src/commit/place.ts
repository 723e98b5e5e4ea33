// The rename phase of a commit: moves staged and existing entries to their final paths. It destroys
// nothing. Whatever is replaced or removed is checked for outside changes one last time, and stays
// under a temp name as a backup until commit.ts deletes it.
import {
  FileSystemError,
  foldName,
  isContentRef,
  joinPath,
  parentPath,
  requireOperation,
  setModeOrThrow,
  wouldBypass,
  type Stat,
  type Task,
  type TaskFs,
  type TempPurpose,
} from '@treeport/fs';
import { withAncestors } from '../plan/ancestors.ts';
import { ConflictError } from '../plan/conflict-error.ts';
import {
  hasTarget,
  isCaseRename,
  typeOf,
  vacatedPathsOf,
  type Conflict,
  type MoveStep,
  type Precondition,
  type RemoveStep,
  type TargetStep,
} from '../plan/plan.ts';
import { hasSameSizeAndMtime, statIfExists } from '../plan/preconditions.ts';
import { createBackup, createLinkBackup } from './backup.ts';
import type { CommitContext } from './context.ts';
import { isAt, pathAt, pathOf, type EntryLocation, type TrackedEntry } from './entry-tracker.ts';
import { restrictFileMode, setFileAttributes } from './file-attributes.ts';
import { orderSteps, type OrderedStep } from './order.ts';
import type { StagingResult } from './stage.ts';
import { withUserPath } from './undo-stack.ts';

/** Applies the steps of one plan after staging. */
export class StepApplier {
  /** The old paths of the replaced files. A rollback may restore these from copies. */
  readonly replaced = new Set<string>();
  /** The old paths of the files that `#verifyBeforeCopy` has checked. */
  readonly #verifiedEarly = new Set<string>();
  readonly #context: CommitContext;
  readonly #io: TaskFs;
  readonly #staged: StagingResult;
  readonly #resaved: ReadonlyMap<string, Stat>;
  readonly #vacated: ReadonlyMap<string, RemoveStep | MoveStep>;
  /** The steps that need a rename, which excludes directories that were created in place. */
  readonly #targetSteps: TargetStep[];
  /**
   * The new paths of files written from memory, and their ancestors. That content may have been
   * read from the entry that it replaces, as when file `a` becomes `a/main`.
   */
  readonly #writtenPaths: ReadonlySet<string>;

  constructor(context: CommitContext, staged: StagingResult, resaved: ReadonlyMap<string, Stat>) {
    const { plan, endpoints } = context.bound;
    this.#context = context;
    this.#io = endpoints[0].io;
    this.#staged = staged;
    this.#resaved = resaved;
    this.#vacated = vacatedPathsOf(plan);
    this.#targetSteps = plan.steps
      .filter(hasTarget)
      .filter((step) => step.kind !== 'create' || !staged.createdInPlace.has(step));
    const written = plan.steps.flatMap((step) =>
      step.kind === 'create' && step.content && !isContentRef(step.content) ? step.path : [],
    );
    this.#writtenPaths = withAncestors(written, plan.roots);
  }

  *run(): Task {
    const context = this.#context;
    const { plan } = context.bound;
    const setAttrSteps = plan.steps.flatMap((step) =>
      step.kind === 'setAttr' && typeOf(step) !== 'directory' ? step : [],
    );
    for (const step of setAttrSteps) yield* restrictFileMode(context, step);
    for (const ordered of orderSteps(plan, this.#targetSteps))
      yield* withUserPath(ordered.step.path, this.#place(ordered));
    const removals = plan.steps.filter((step) => step.kind === 'remove');
    // A wrapper may protect paths by overriding `unlink`. Call it with the original path, since it
    // would not recognize a temp name.
    const mustCallUnlink =
      this.#io.link && wouldBypass(context.bound.endpoints[0].fs, 'link', 'unlink');
    for (const { expected } of mustCallUnlink ? removals : []) {
      if (expected.stat.type !== 'directory' && this.#isAtOriginalLocation(expected))
        yield* withUserPath(expected.path, this.#unlinkWithBackup(expected));
    }
    // Moving a directory aside takes its descendants along.
    for (const { expected } of removals) {
      const isInRemoved = this.#vacated.get(parentPath(expected.path))?.kind === 'remove';
      if (!isInRemoved && this.#isAtOriginalLocation(expected))
        yield* withUserPath(expected.path, this.#moveAside(expected, 'backup'));
    }
    for (const { expected } of removals)
      yield* withUserPath(expected.path, this.#verifyRemoved(expected));
    for (const step of setAttrSteps) yield* setFileAttributes(context, step);
  }

  /** Puts one step's entry at its target, after backing up whatever is there. */
  *#place({ step, breaksCycle }: OrderedStep): Task {
    const context = this.#context;
    const { tracker, ops } = context;
    const target = tracker.targetLocation(step);
    const vacatingStep =
      step.oldTargetPath === undefined ? undefined : this.#vacated.get(step.oldTargetPath);
    const old = vacatingStep?.expected;
    const entry = yield* this.#prepareIncoming(step);
    // A rollback may remove a created file only if it still matches `createdStat`.
    const isCreatedFile = step.kind !== 'move' && typeOf(step) !== 'directory';
    const direct = step.kind === 'create' ? this.#staged.directWrites.get(step) : undefined;
    const createdStat =
      isCreatedFile && !direct ? { ...(yield* this.#io.lstat(pathOf(entry))) } : undefined;
    let backup: TrackedEntry | undefined;
    if (old && this.#isAtOriginalLocation(old)) {
      const involvesDirectory = old.stat.type === 'directory' || typeOf(step) === 'directory';
      const isOldNeeded = breaksCycle || isCaseRename(step) || vacatingStep.kind === 'move';
      // Renaming over the old entry is impossible if either is a directory. It is also avoided for
      // a case rename, since some volumes keep the old case of a name that is renamed over.
      if (!involvesDirectory && !isCaseRename(step))
        backup = yield* createBackup(
          context,
          tracker.existing(old.path),
          old.stat,
          isOldNeeded ? 'kept' : 'backup',
        );
      // Without a backup in place, the old entry is moved aside and the path is briefly missing.
      // The old entry must then survive a crash as `.kept`, unless nothing can depend on it.
      const isOldDisposable =
        involvesDirectory && !isOldNeeded && !this.#writtenPaths.has(step.path);
      if (!backup) yield* this.#moveAside(old, isOldDisposable ? 'backup' : 'kept');
    } else if (yield* statIfExists(this.#io.lstat(pathAt(target)))) {
      this.#throwTargetExists(step);
    }

    const replaced = backup && {
      old: tracker.existing(old!.path),
      backup,
      stat: yield* this.#verifyUnchanged(old!),
    };
    if (replaced) this.replaced.add(old!.path);
    if (direct) return yield* ops.writeDirect(direct, entry, target, replaced);
    const renamesByCopy = yield* this.#renamesByCopy(target);
    if (replaced && renamesByCopy) ops.guardAgainstPartialReplace(entry, replaced);
    yield* replaced
      ? ops.replace(entry, replaced.old, replaced.backup, createdStat)
      : ops.move(entry, target, createdStat);
    if (createdStat && renamesByCopy)
      Object.assign(createdStat, yield* this.#io.lstat(pathOf(entry)));
  }

  /** Whether a rename is a copy plus a delete, which changes the mtime and perhaps the etag. */
  *#renamesByCopy({ directory }: EntryLocation): Task<boolean> {
    const { volume } = yield* this.#context.directories.parentInfoOf(directory!);
    return volume.capabilities.atomicRename === false;
  }

  /** Returns the entry to rename into place, after setting a deferred mode or creating its link. */
  *#prepareIncoming(step: TargetStep): Task<TrackedEntry> {
    const { tracker, ops } = this.#context;
    if (step.kind === 'move') return tracker.existing(step.expected.path);
    const entry = tracker.created(step.path);
    if (step.kind === 'create') {
      const mode = this.#staged.deferredModes.get(step);
      if (mode !== undefined) yield* setModeOrThrow(this.#io, pathOf(entry), mode);
      return entry;
    }
    // A hard link is not staged earlier, since its directory may be more public until it has moved.
    entry.location = ops.tempLocationBeside(entry.location);
    const link = requireOperation(this.#io, 'link', step.path);
    yield* ops.create(entry, (to) => link(pathOf(tracker.existing(step.expected.path)), to));
    return entry;
  }

  /** Does nothing if no hard link can be created, and `run` then moves the file aside instead. */
  *#unlinkWithBackup(expected: Precondition): Task {
    const { tracker, ops } = this.#context;
    const backup = yield* createLinkBackup(this.#context, tracker.existing(expected.path));
    if (backup) yield* ops.unlink(tracker.existing(expected.path), backup);
  }

  #isAtOriginalLocation({ path }: Precondition): boolean {
    const { tracker } = this.#context;
    return isAt(tracker.existing(path), tracker.originalLocation(path));
  }

  /** Renames an old entry to a temp name in its directory. */
  *#moveAside({ path }: Precondition, purpose: TempPurpose): Task {
    const { tracker, ops } = this.#context;
    const entry = tracker.existing(path);
    if (yield* this.#renamesByCopy(entry.location)) yield* this.#verifyBeforeCopy(path);
    yield* ops.move(entry, ops.tempLocationBeside(entry.location, purpose));
  }

  /** Checks a removed tree before a rename by copy, after which its stats would no longer match. */
  *#verifyBeforeCopy(path: string): Task {
    const { kind, expected } = this.#vacated.get(path) ?? {};
    if (kind !== 'remove' || !expected || this.replaced.has(path)) return;
    if (expected.stat.type !== 'directory') {
      yield* this.#verifyUnchanged(expected);
      return void this.#verifiedEarly.add(path);
    }
    for (const { name } of yield* this.#io.readdir(pathOf(this.#context.tracker.existing(path)))) {
      yield* this.#verifyBeforeCopy(joinPath(path, name));
    }
  }

  /** Returns the entry's current stat, or throws a `ConflictError` if it has changed outside. */
  *#verifyUnchanged({ path, stat }: Precondition): Task<Stat> {
    const current = yield* statIfExists(
      this.#io.lstat(pathOf(this.#context.tracker.existing(path))),
    );
    if (!current) throwConflict(path, 'deleted');
    if (!hasSameSizeAndMtime(this.#resaved.get(path) ?? stat, current))
      throwConflict(path, 'modified');
    return current;
  }

  /**
   * The last check of a removed entry. It is under a temp name by now, so no other process can
   * change it by its path any more.
   */
  *#verifyRemoved(expected: Precondition): Task {
    if (expected.stat.type !== 'directory') {
      // A replaced file has been checked already, and its backup may be a copy with other times.
      if (!this.replaced.has(expected.path) && !this.#verifiedEarly.has(expected.path))
        yield* this.#verifyUnchanged(expected);
      return;
    }
    const path = pathOf(this.#context.tracker.existing(expected.path));
    const entries = yield* this.#io.readdir(path);
    for (const { name } of entries) {
      const child = joinPath(expected.path, name);
      if (this.#vacated.get(child)?.kind !== 'remove' && !this.#context.ops.isOwnTempName(name))
        throwConflict(child, 'created');
    }
    // Fail now, while a rollback is possible, if the children cannot be deleted.
    if (entries.length > 0 && this.#io.access) yield* this.#io.access(path, 'write');
  }

  /** Throws a conflict, or `EEXIST` if the plan itself has written a case variant of the path. */
  #throwTargetExists({ path, oldTargetPath }: TargetStep): never {
    const hasCaseAlias = this.#context.bound.plan.steps.some(
      (other) => hasTarget(other) && other.path !== path && foldName(other.path) === foldName(path),
    );
    if (!hasCaseAlias) throwConflict(oldTargetPath ?? path, 'created');
    const reason =
      'the file system ignores case, and the commit also writes a case variant of this name';
    throw new FileSystemError('EEXIST', 'rename', path, { reason });
  }
}

function throwConflict(path: string, reason: Conflict['reason']): never {
  throw new ConflictError([{ path, reason }]);
}
