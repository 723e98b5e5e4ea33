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
import { pathAt, pathOf, type Location, type Spot } from './entry-tracker.ts';
import { carryOver } from './exdev-fallback.ts';
import { Disturbed, type Journal } from './undo-stack.ts';

/** A file that is written over: as it was seen last, and the copy that is kept of it. */
interface Replaced {
  readonly old: Spot;
  readonly stat: Stat;
  readonly spare: Spot;
}

/** Makes and moves names in the base, and notes the inverse of each change in the journal. */
export class Names {
  readonly #base: Endpoint;
  readonly #journal: Journal;
  readonly #temporaries: CommitTempNames;

  constructor(base: Endpoint, journal: Journal, temporaries: CommitTempNames) {
    this.#base = base;
    this.#journal = journal;
    this.#temporaries = temporaries;
  }

  /** A temporary name in the same directory. No other run clears one that is `'kept'`. */
  beside({ directory }: Location, purpose?: TempPurpose): Location {
    return { directory, name: this.#temporaries.next(this.#base, purpose) };
  }

  owns(name: string): boolean {
    return this.#temporaries.owns(name);
  }

  isTemporary({ at }: Spot): boolean {
    return this.#temporaries.owns(at.name);
  }

  /** Makes something new at the spot. A call that fails may still have made it. */
  *create(spot: Spot, make: (path: string) => Task, removal: 'unlink' | 'rmdir' = 'unlink'): Task {
    const path = pathOf(spot);
    const outcome = yield* attempt(make(path));
    if (!failed(outcome) || outcome.code !== 'EEXIST') {
      this.#journal.note(spot.label, () => this.#removeIfThere(path, removal));
    }
    if (failed(outcome)) throw outcome;
  }

  /** Moves an entry to a vacant name. A file that the commit has `made` comes with its description. */
  *move(spot: Spot, to: Location, made?: Stat): Task {
    const from = spot.at;
    try {
      yield* this.#rename(spot, to, () => this.#noteReturn(spot, from, made));
    } finally {
      if (spot.at !== to && this.owns(to.name))
        this.#journal.note(spot.label, () => this.#expectNoPart(pathAt(to)));
    }
  }

  /** Writes a file straight to its place. */
  *write(direct: DirectWrite, spot: Spot, place: Location, over: Replaced | undefined): Task {
    try {
      yield* direct.to(pathAt(place), over?.stat);
    } finally {
      if (direct.mayHaveLanded) {
        const from = spot.at;
        spot.at = place;
        if (over) over.old.at = over.spare.at;
        this.#journal.note(spot.label, () => this.#unwrite(direct, spot, from, over), true);
      }
    }
  }

  /**
   * Moves an entry over `old`, of which `spare` is a second name or a copy. If the commit has `made`
   * the entry, the way back is a single rename too.
   */
  replace(spot: Spot, old: Spot, spare: Spot, made?: Stat): Task {
    const [from, place] = [spot.at, old.at];
    return this.#rename(spot, place, () => {
      old.at = spare.at;
      if (made)
        return this.#journal.note(
          old.label,
          () => this.#restore(old, place, spot, from, made),
          true,
        );
      this.#noteReturn(old, place);
      this.#noteReturn(spot, from);
    });
  }

  /** To be called before a `replace` by copy, which can fail when the copy has already arrived. */
  guardAgainstHalfReplace(spot: Spot, over: Replaced): void {
    this.#journal.note(spot.label, () => this.#undoHalfReplace(spot, over), true);
  }

  /** Takes away the name of `old`, of which `spare` is a second one. */
  *unlink(old: Spot, spare: Spot): Task {
    const place = old.at;
    yield* this.#vacate(old, this.#base.io.unlink(pathOf(old)), () => {
      old.at = spare.at;
      this.#noteReturn(old, place);
    });
  }

  #noteReturn(spot: Spot, to: Location, made?: Stat): void {
    this.#journal.note(spot.label, () => this.#return(spot, to, made), true);
  }

  // Taking back must not destroy what someone else has written meanwhile either.

  *#return(spot: Spot, to: Location, made: Stat | undefined): Task {
    const { io } = this.#base;
    if (spot.at === to) return;
    const now = made && (yield* statIfExists(io.lstat(pathOf(spot))));
    if (made && !now) return;
    if (now && !isExpendable(made, now)) throw new Disturbed();
    if (!this.owns(to.name) && (yield* statIfExists(io.lstat(pathAt(to))))) {
      throwErrno('EEXIST', 'someone else has taken its name during the commit');
    }
    yield* this.#rename(spot, to, () => {});
  }

  *#restore(old: Spot, place: Location, spot: Spot, from: Location, made: Stat): Task {
    if (old.at === place) return;
    const now = yield* statIfExists(this.#base.io.lstat(pathAt(place)));
    if (!now || isExpendable(made, now))
      return yield* this.#rename(old, place, () => (spot.at = from));
    yield* this.#rename(old, this.beside(old.at, 'kept'), () => {});
    throw new Disturbed();
  }

  *#unwrite(direct: DirectWrite, spot: Spot, from: Location, over: Replaced | undefined): Task {
    const { io } = this.#base;
    const place = spot.at;
    if (place === from) return;
    const now = yield* statIfExists(io.lstat(pathOf(spot)));
    if (over && now && hasSameSizeAndMtime(over.stat, now)) over.old.at = place;
    else if (now && !(yield* direct.isAt(pathOf(spot), now))) {
      if (over) yield* this.#rename(over.old, this.beside(over.old.at, 'kept'), () => {});
      throw new Disturbed();
    } else if (over) yield* this.#rename(over.old, place, () => {});
    else if (now) yield* io.unlink(pathOf(spot));
    spot.at = from;
  }

  /** After a whole replace has been taken back, the spare is gone. */
  *#undoHalfReplace(spot: Spot, { old, stat, spare }: Replaced): Task {
    const sides = [this.#base];
    const found: ContentRef[] = [];
    for (const path of [spare, old, spot].map(pathOf)) {
      const now = yield* statIfExists(this.#base.io.lstat(path));
      if (!now) return;
      found.push({ endpointIndex: 0, path, stat: now });
    }
    const [, there, arriving] = found as [ContentRef, ContentRef, ContentRef];
    if (hasSameSizeAndMtime(stat, there.stat)) return;
    if ((yield* digestOfContent(sides, there)) === (yield* digestOfContent(sides, arriving)))
      yield* this.#rename({ ...spare }, old.at, () => {});
  }

  /** A storage that renames file by file may have failed halfway. */
  *#expectNoPart(path: string): Task {
    const part = yield* attempt(this.#base.io.lstat(path));
    if (!failed(part)) throwErrno('EIO', `it may lie partly in '${path}'`);
  }

  *#rename(spot: Spot, to: Location, moved: () => void): Task {
    const { io } = this.#base;
    const [from, path] = [pathOf(spot), pathAt(to)];
    function* rename(): Task {
      const outcome = yield* attempt(io.rename(from, path));
      if (failed(outcome) && outcome.code === 'EXDEV') yield* carryOver(io, from, path, outcome);
      else if (failed(outcome)) throw outcome;
    }
    yield* this.#vacate(spot, rename(), () => {
      spot.at = to;
      moved();
    });
  }

  /** Over a network, a call may take effect and still report a failure. */
  *#vacate(spot: Spot, call: Task, done: () => void): Task {
    const from = pathOf(spot);
    const outcome = yield* attempt(call);
    const after =
      failed(outcome) && !isMissing(outcome) && (yield* attempt(this.#base.io.lstat(from)));
    if (!failed(outcome) || (failed(after) && isMissing(after))) done();
    if (failed(outcome)) throw outcome;
  }

  *#removeIfThere(path: string, removal: 'unlink' | 'rmdir'): Task {
    const { io } = this.#base;
    const outcome = yield* attempt(io[removal](path));
    if (!failed(outcome) || isMissing(outcome)) return;
    // A storage that refused to make it, being read-only say, refuses to remove it too.
    const left = yield* attempt(io.lstat(path));
    if (!failed(left) || !(isMissing(left) || left.code === 'ENAMETOOLONG')) throw outcome;
  }
}

/** Whether a name that the commit has made can go without loss. */
function isExpendable(made: Stat, now: Stat): boolean {
  return hasSameSizeAndMtime(made, now) || (now.id === made.id && (now.nlink ?? 1) > 1);
}
