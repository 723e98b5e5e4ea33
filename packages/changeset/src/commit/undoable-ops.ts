import {
  attempt,
  digestOfContent,
  failed,
  isMissing,
  throwErrno,
  type CommitTempNames,
  type ContentRef,
  type Endpoint,
  type Stat,
  type Task,
  type TempPurpose,
} from '@treeport/fs';
import { hasSameSizeAndMtime, statIfExists } from '../plan/preconditions.ts';
import type { DirectWrite } from './direct-write.ts';
import { pathAt, pathOf, type EntryLocation, type TrackedEntry } from './entry-tracker.ts';
import { moveDirectoryByEntries } from './exdev-fallback.ts';
import { ConcurrentModificationError, type UndoStack } from './undo-stack.ts';

/** A file that is written over: as it was seen last, and the copy that is kept of it. */
interface ReplacedFile {
  readonly old: TrackedEntry;
  readonly stat: Stat;
  readonly backup: TrackedEntry;
}

/** Makes and moves names in the base, and notes the inverse of each change in the journal. */
export class UndoableOps {
  readonly #base: Endpoint;
  readonly #undoStack: UndoStack;
  readonly #tempNames: CommitTempNames;

  constructor(base: Endpoint, undoStack: UndoStack, tempNames: CommitTempNames) {
    this.#base = base;
    this.#undoStack = undoStack;
    this.#tempNames = tempNames;
  }

  /** A temporary name in the same directory. No other run clears one that is `'kept'`. */
  tempLocationBeside({ directory }: EntryLocation, purpose?: TempPurpose): EntryLocation {
    return { directory, name: this.#tempNames.next(this.#base, purpose) };
  }

  isOwnTempName(name: string): boolean {
    return this.#tempNames.owns(name);
  }

  hasTempName({ location: at }: TrackedEntry): boolean {
    return this.#tempNames.owns(at.name);
  }

  /** Makes something new at the spot. A call that fails may still have made it. */
  *create(
    entry: TrackedEntry,
    createAt: (path: string) => Task,
    removal: 'unlink' | 'rmdir' = 'unlink',
  ): Task {
    const path = pathOf(entry);
    const outcome = yield* attempt(createAt(path));
    if (!failed(outcome) || outcome.code !== 'EEXIST') {
      this.#undoStack.push(entry.userPath, () => this.#removeIfExists(path, removal));
    }
    if (failed(outcome)) throw outcome;
  }

  /** Moves an entry to a vacant name. A file that the commit has `made` comes with its description. */
  *move(entry: TrackedEntry, to: EntryLocation, createdStat?: Stat): Task {
    const from = entry.location;
    try {
      yield* this.#rename(entry, to, () => this.#pushMoveBack(entry, from, createdStat));
    } finally {
      if (entry.location !== to && this.isOwnTempName(to.name))
        this.#undoStack.push(entry.userPath, () => this.#assertNoPartialMove(pathAt(to)));
    }
  }

  /** Writes a file straight to its place. */
  *writeDirect(
    direct: DirectWrite,
    entry: TrackedEntry,
    target: EntryLocation,
    replaced: ReplacedFile | undefined,
  ): Task {
    try {
      yield* direct.writeTo(pathAt(target), replaced?.stat);
    } finally {
      if (direct.mayHaveTakenEffect) {
        const from = entry.location;
        entry.location = target;
        if (replaced) replaced.old.location = replaced.backup.location;
        this.#undoStack.push(
          entry.userPath,
          () => this.#undoDirectWrite(direct, entry, from, replaced),
          true,
        );
      }
    }
  }

  /**
   * Moves an entry over `old`, of which `spare` is a second name or a copy. If the commit has `made`
   * the entry, the way back is a single rename too.
   */
  replace(entry: TrackedEntry, old: TrackedEntry, backup: TrackedEntry, createdStat?: Stat): Task {
    const [from, target] = [entry.location, old.location];
    return this.#rename(entry, target, () => {
      old.location = backup.location;
      if (createdStat)
        return this.#undoStack.push(
          old.userPath,
          () => this.#undoReplace(old, target, entry, from, createdStat),
          true,
        );
      this.#pushMoveBack(old, target);
      this.#pushMoveBack(entry, from);
    });
  }

  /** To be called before a `replace` by copy, which can fail when the copy has already arrived. */
  guardAgainstPartialReplace(entry: TrackedEntry, replaced: ReplacedFile): void {
    this.#undoStack.push(entry.userPath, () => this.#undoPartialReplace(entry, replaced), true);
  }

  /** Takes away the name of `old`, of which `spare` is a second one. */
  *unlink(old: TrackedEntry, backup: TrackedEntry): Task {
    const target = old.location;
    yield* this.#vacate(old, this.#base.io.unlink(pathOf(old)), () => {
      old.location = backup.location;
      this.#pushMoveBack(old, target);
    });
  }

  #pushMoveBack(entry: TrackedEntry, to: EntryLocation, createdStat?: Stat): void {
    this.#undoStack.push(entry.userPath, () => this.#moveBack(entry, to, createdStat), true);
  }

  // Taking back must not destroy what someone else has written meanwhile either.

  *#moveBack(entry: TrackedEntry, to: EntryLocation, createdStat: Stat | undefined): Task {
    const { io } = this.#base;
    if (entry.location === to) return;
    const current = createdStat && (yield* statIfExists(io.lstat(pathOf(entry))));
    if (createdStat && !current) return;
    if (current && !isSafeToRemove(createdStat, current)) throw new ConcurrentModificationError();
    if (!this.isOwnTempName(to.name) && (yield* statIfExists(io.lstat(pathAt(to))))) {
      throwErrno('EEXIST', 'someone else has taken its name during the commit');
    }
    yield* this.#rename(entry, to, () => {});
  }

  *#undoReplace(
    old: TrackedEntry,
    target: EntryLocation,
    entry: TrackedEntry,
    from: EntryLocation,
    createdStat: Stat,
  ): Task {
    if (old.location === target) return;
    const current = yield* statIfExists(this.#base.io.lstat(pathAt(target)));
    if (!current || isSafeToRemove(createdStat, current))
      return yield* this.#rename(old, target, () => (entry.location = from));
    yield* this.#rename(old, this.tempLocationBeside(old.location, 'kept'), () => {});
    throw new ConcurrentModificationError();
  }

  *#undoDirectWrite(
    direct: DirectWrite,
    entry: TrackedEntry,
    from: EntryLocation,
    replaced: ReplacedFile | undefined,
  ): Task {
    const { io } = this.#base;
    const target = entry.location;
    if (target === from) return;
    const current = yield* statIfExists(io.lstat(pathOf(entry)));
    if (replaced && current && hasSameSizeAndMtime(replaced.stat, current))
      replaced.old.location = target;
    else if (current && !(yield* direct.hasSameContentAs(pathOf(entry), current))) {
      if (replaced)
        yield* this.#rename(
          replaced.old,
          this.tempLocationBeside(replaced.old.location, 'kept'),
          () => {},
        );
      throw new ConcurrentModificationError();
    } else if (replaced) yield* this.#rename(replaced.old, target, () => {});
    else if (current) yield* io.unlink(pathOf(entry));
    entry.location = from;
  }

  /** After a whole replace has been taken back, the spare is gone. */
  *#undoPartialReplace(entry: TrackedEntry, { old, stat, backup }: ReplacedFile): Task {
    const endpoints = [this.#base];
    const files: ContentRef[] = [];
    for (const path of [backup, old, entry].map(pathOf)) {
      const current = yield* statIfExists(this.#base.io.lstat(path));
      if (!current) return;
      files.push({ endpointIndex: 0, path, stat: current });
    }
    const [, atTarget, incoming] = files as [ContentRef, ContentRef, ContentRef];
    if (hasSameSizeAndMtime(stat, atTarget.stat)) return;
    if (
      (yield* digestOfContent(endpoints, atTarget)) ===
      (yield* digestOfContent(endpoints, incoming))
    )
      yield* this.#rename({ ...backup }, old.location, () => {});
  }

  /** A storage that renames file by file may have failed halfway. */
  *#assertNoPartialMove(path: string): Task {
    const part = yield* attempt(this.#base.io.lstat(path));
    if (!failed(part)) throwErrno('EIO', `it may lie partly in '${path}'`);
  }

  *#rename(entry: TrackedEntry, to: EntryLocation, onMoved: () => void): Task {
    const { io } = this.#base;
    const [from, path] = [pathOf(entry), pathAt(to)];
    function* rename(): Task {
      const outcome = yield* attempt(io.rename(from, path));
      if (failed(outcome) && outcome.code === 'EXDEV')
        yield* moveDirectoryByEntries(io, from, path, outcome);
      else if (failed(outcome)) throw outcome;
    }
    yield* this.#vacate(entry, rename(), () => {
      entry.location = to;
      onMoved();
    });
  }

  /** Over a network, a call may take effect and still report a failure. */
  *#vacate(entry: TrackedEntry, call: Task, onVacated: () => void): Task {
    const from = pathOf(entry);
    const outcome = yield* attempt(call);
    const after =
      failed(outcome) && !isMissing(outcome) && (yield* attempt(this.#base.io.lstat(from)));
    if (!failed(outcome) || (failed(after) && isMissing(after))) onVacated();
    if (failed(outcome)) throw outcome;
  }

  *#removeIfExists(path: string, removal: 'unlink' | 'rmdir'): Task {
    const { io } = this.#base;
    const outcome = yield* attempt(io[removal](path));
    if (!failed(outcome) || isMissing(outcome)) return;
    // A storage that refused to make it, being read-only say, refuses to remove it too.
    const leftover = yield* attempt(io.lstat(path));
    if (!failed(leftover) || !(isMissing(leftover) || leftover.code === 'ENAMETOOLONG'))
      throw outcome;
  }
}

/** Whether a name that the commit has made can go without loss. */
function isSafeToRemove(createdStat: Stat, current: Stat): boolean {
  return (
    hasSameSizeAndMtime(createdStat, current) ||
    (current.id === createdStat.id && (current.nlink ?? 1) > 1)
  );
}
