// The operations with which a commit creates, renames and unlinks entries. Each one updates the
// entry's tracked location, and pushes its inverse on the undo stack.
//
// A call may fail and still take effect, as on a network file system, so the inverse is pushed
// whenever the effect is possible. Undo actions are safe to retry, and never destroy data that
// another process has written during the commit.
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

/** A file that is being replaced, with its last verified stat and its backup. */
interface ReplacedFile {
  readonly old: TrackedEntry;
  readonly stat: Stat;
  readonly backup: TrackedEntry;
}

export class UndoableOps {
  readonly #base: Endpoint;
  readonly #undoStack: UndoStack;
  readonly #tempNames: CommitTempNames;

  constructor(base: Endpoint, undoStack: UndoStack, tempNames: CommitTempNames) {
    this.#base = base;
    this.#undoStack = undoStack;
    this.#tempNames = tempNames;
  }

  /** Returns a new temp name in the same directory. No later run deletes a `'kept'` one. */
  tempLocationBeside({ directory }: EntryLocation, purpose?: TempPurpose): EntryLocation {
    return { directory, name: this.#tempNames.next(this.#base, purpose) };
  }

  isOwnTempName(name: string): boolean {
    return this.#tempNames.owns(name);
  }

  hasTempName({ location }: TrackedEntry): boolean {
    return this.#tempNames.owns(location.name);
  }

  /** Runs `createAt` at the entry's location. After `EEXIST`, the path is not ours to remove. */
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

  /**
   * Renames an entry to a name that does not exist. `createdStat` is passed for a file that the
   * commit has created, so that a rollback can detect outside writes to it.
   */
  *move(entry: TrackedEntry, to: EntryLocation, createdStat?: Stat): Task {
    const from = entry.location;
    try {
      yield* this.#rename(entry, to, () => this.#pushMoveBack(entry, from, createdStat));
    } finally {
      if (entry.location !== to && this.isOwnTempName(to.name))
        this.#undoStack.push(entry.userPath, () => this.#assertNoPartialMove(pathAt(to)));
    }
  }

  /** Writes a file to its target with an atomic put. */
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
   * Renames `entry` over `old`, whose content lives on in `backup`. If the commit created the entry
   * (`createdStat`), the undo is one atomic rename too. Otherwise both entries are moved back.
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

  /** Call before a `replace` that renames by copy, which can fail after overwriting the target. */
  guardAgainstPartialReplace(entry: TrackedEntry, replaced: ReplacedFile): void {
    this.#undoStack.push(entry.userPath, () => this.#undoPartialReplace(entry, replaced), true);
  }

  /** Unlinks `old`, whose content lives on in the hard link `backup`. */
  *unlink(old: TrackedEntry, backup: TrackedEntry): Task {
    const original = old.location;
    yield* this.#vacate(old, this.#base.io.unlink(pathOf(old)), () => {
      old.location = backup.location;
      this.#pushMoveBack(old, original);
    });
  }

  #pushMoveBack(entry: TrackedEntry, to: EntryLocation, createdStat?: Stat): void {
    this.#undoStack.push(entry.userPath, () => this.#moveBack(entry, to, createdStat), true);
  }

  /**
   * Undoes a rename. Throws instead if another process has written to a created file, or has taken
   * the original name.
   */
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

  /** Restores the backup, or keeps it as `.kept` if another process has written to the target. */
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
    yield* this.#keepPermanently(old);
    throw new ConcurrentModificationError();
  }

  /** Undoes a put that may have taken effect, unless another process has written since. */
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
    // If the old file is still at the target, the put had no effect.
    if (replaced && current && hasSameSizeAndMtime(replaced.stat, current))
      replaced.old.location = target;
    else if (current && !(yield* direct.hasSameContentAs(pathOf(entry), current))) {
      if (replaced) yield* this.#keepPermanently(replaced.old);
      throw new ConcurrentModificationError();
    } else if (replaced) yield* this.#rename(replaced.old, target, () => {});
    else if (current) yield* io.unlink(pathOf(entry));
    entry.location = from;
  }

  /** Renames a backup to a `.kept` name, so that no later run deletes it. */
  #keepPermanently(backup: TrackedEntry): Task {
    return this.#rename(backup, this.tempLocationBeside(backup.location, 'kept'), () => {});
  }

  /**
   * Restores the backup if a rename copied `entry` over the target, but failed to delete `entry`.
   * Does nothing if a complete replace has been undone already, since the backup is then gone.
   */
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

  /** Reports a directory rename that failed halfway, on a volume that moves it file by file. */
  *#assertNoPartialMove(path: string): Task {
    const partial = yield* attempt(this.#base.io.lstat(path));
    if (!failed(partial)) throwErrno('EIO', `it may have been partly moved to '${path}'`);
  }

  /** Renames an entry, with the `EXDEV` fallback for directories. */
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

  /**
   * Runs a rename or unlink of `entry`, and calls `onVacated` if it took effect. After a failure,
   * an `lstat` decides whether it did, and the error is thrown either way.
   */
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
    // On a read-only volume, say, the removal fails with `EROFS` although nothing was created.
    const leftover = yield* attempt(io.lstat(path));
    if (!failed(leftover) || !(isMissing(leftover) || leftover.code === 'ENAMETOOLONG'))
      throw outcome;
  }
}

/** Whether a file that the commit created is unchanged, or has another hard link to its data. */
function isSafeToRemove(createdStat: Stat, current: Stat): boolean {
  return (
    hasSameSizeAndMtime(createdStat, current) ||
    (current.id === createdStat.id && (current.nlink ?? 1) > 1)
  );
}
