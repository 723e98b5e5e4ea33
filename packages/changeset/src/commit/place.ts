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

/**
 * Renames everything into its place. It destroys nothing: whatever is replaced or removed stays
 * under a temporary name, and is looked at once more on its way there.
 */
export class StepApplier {
  /** The old paths whose files were replaced. A rollback may put copies there. */
  readonly replaced = new Set<string>();
  /** The old paths of the files that had their last look before they were set aside. */
  readonly #verifiedEarly = new Set<string>();
  readonly #context: CommitContext;
  readonly #io: TaskFs;
  readonly #staged: StagingResult;
  readonly #resaved: ReadonlyMap<string, Stat>;
  readonly #vacated: ReadonlyMap<string, RemoveStep | MoveStep>;
  readonly #targetSteps: TargetStep[];
  /** The new paths at or above bytes that were written, and so may have been read from what they displace. */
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
      step.kind === 'adjust' && typeOf(step) !== 'directory' ? step : [],
    );
    for (const step of setAttrSteps) yield* restrictFileMode(context, step);
    for (const ordered of orderSteps(plan, this.#targetSteps))
      yield* withUserPath(ordered.step.path, this.#place(ordered));
    const removals = plan.steps.filter((step) => step.kind === 'remove');
    // A wrapper may guard some paths against `unlink`, so it gets to see the user's own.
    const mustCallUnlink =
      this.#io.link && wouldBypass(context.bound.endpoints[0].fs, 'link', 'unlink');
    for (const { expected } of mustCallUnlink ? removals : []) {
      if (expected.stat.type !== 'directory' && this.#isAtOriginalLocation(expected))
        yield* withUserPath(expected.path, this.#unlinkWithBackup(expected));
    }
    for (const { expected } of removals) {
      const isInRemoved = this.#vacated.get(parentPath(expected.path))?.kind === 'remove';
      if (!isInRemoved && this.#isAtOriginalLocation(expected))
        yield* withUserPath(expected.path, this.#moveAside(expected, 'spare'));
    }
    for (const { expected } of removals)
      yield* withUserPath(expected.path, this.#verifyRemoved(expected));
    for (const step of setAttrSteps) yield* setFileAttributes(context, step);
  }

  *#place({ step, breaksCycle }: OrderedStep): Task {
    const context = this.#context;
    const { tracker, ops } = context;
    const target = tracker.targetLocation(step);
    const vacatingStep =
      step.oldTargetPath === undefined ? undefined : this.#vacated.get(step.oldTargetPath);
    const old = vacatingStep?.expected;
    const entry = yield* this.#prepareIncoming(step);
    // What the commit has made can be removed again, for as long as no one else has written to it.
    const isLeaf = step.kind !== 'move' && typeOf(step) !== 'directory';
    const direct = step.kind === 'create' ? this.#staged.directWrites.get(step) : undefined;
    const createdStat =
      isLeaf && !direct ? { ...(yield* this.#io.lstat(pathOf(entry))) } : undefined;
    let backup: TrackedEntry | undefined;
    if (old && this.#isAtOriginalLocation(old)) {
      const involvesDirectory = old.stat.type === 'directory' || typeOf(step) === 'directory';
      const isOldNeeded = breaksCycle || isCaseRename(step) || vacatingStep.kind === 'move';
      // Some drives keep the old spelling of a name that is renamed over.
      if (!involvesDirectory && !isCaseRename(step))
        backup = yield* createBackup(
          context,
          tracker.existing(old.path),
          old.stat,
          isOldNeeded ? 'kept' : 'spare',
        );
      // Without a spare the name is empty for a moment, and the old entry must outlast a kill.
      const isOldDisposable =
        involvesDirectory && !isOldNeeded && !this.#writtenPaths.has(step.path);
      if (!backup) yield* this.#moveAside(old, isOldDisposable ? 'spare' : 'kept');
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

  /** There, a file has another time after a rename, and perhaps another etag. */
  *#renamesByCopy({ directory }: EntryLocation): Task<boolean> {
    const { volume } = yield* this.#context.directories.parentInfoOf(directory!);
    return volume.capabilities.atomicRename === false;
  }

  *#prepareIncoming(step: TargetStep): Task<TrackedEntry> {
    const { tracker, ops } = this.#context;
    if (step.kind === 'move') return tracker.existing(step.expected.path);
    const entry = tracker.created(step.path);
    if (step.kind === 'create') {
      const mode = this.#staged.deferredModes.get(step);
      if (mode !== undefined) yield* setModeOrThrow(this.#io, pathOf(entry), mode);
      return entry;
    }
    // Not sooner: its directory may have been open to more readers until it moved.
    entry.location = ops.tempLocationBeside(entry.location);
    const link = requireOperation(this.#io, 'link', step.path);
    yield* ops.create(entry, (to) => link(pathOf(tracker.existing(step.expected.path)), to));
    return entry;
  }

  /** Where no second name can be made, the file is left to be set aside. */
  *#unlinkWithBackup(expected: Precondition): Task {
    const { tracker, ops } = this.#context;
    const backup = yield* createLinkBackup(this.#context, tracker.existing(expected.path));
    if (backup) yield* ops.unlink(tracker.existing(expected.path), backup);
  }

  #isAtOriginalLocation({ path }: Precondition): boolean {
    const { tracker } = this.#context;
    return isAt(tracker.existing(path), tracker.originalLocation(path));
  }

  *#moveAside({ path }: Precondition, purpose: TempPurpose): Task {
    const { tracker, ops } = this.#context;
    const entry = tracker.existing(path);
    if (yield* this.#renamesByCopy(entry.location)) yield* this.#verifyBeforeCopy(path);
    yield* ops.move(entry, ops.tempLocationBeside(entry.location, purpose));
  }

  /** Where a copy would not look like its original, the last look comes before the rename. */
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

  *#verifyUnchanged({ path, stat }: Precondition): Task<Stat> {
    const current = yield* statIfExists(
      this.#io.lstat(pathOf(this.#context.tracker.existing(path))),
    );
    if (!current) throwConflict(path, 'deleted');
    if (!hasSameSizeAndMtime(this.#resaved.get(path) ?? stat, current))
      throwConflict(path, 'modified');
    return current;
  }

  /** Under its temporary name, no one else finds it to change it any more. */
  *#verifyRemoved(expected: Precondition): Task {
    if (expected.stat.type !== 'directory') {
      // What was replaced has been checked, and its spare may be a copy.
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
    if (entries.length > 0 && this.#io.access) yield* this.#io.access(path, 'write');
  }

  #throwTargetExists({ path, oldTargetPath }: TargetStep): never {
    const hasCaseAlias = this.#context.bound.plan.steps.some(
      (other) => hasTarget(other) && other.path !== path && foldName(other.path) === foldName(path),
    );
    if (!hasCaseAlias) throwConflict(oldTargetPath ?? path, 'created');
    const reason = 'the file system takes this name for another that the commit wrote';
    throw new FileSystemError('EEXIST', 'rename', path, { reason });
  }
}

function throwConflict(path: string, reason: Conflict['reason']): never {
  throw new ConflictError([{ path, reason }]);
}
