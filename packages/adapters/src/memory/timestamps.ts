// Sets and reads the timestamps of memfs inodes, with an injectable clock and sub-millisecond
// precision.
import { ChangeClock, type Stat, type Times } from '@treeport/fs';

interface InodeTimes {
  atime: Date;
  mtime: Date;
  ctime: Date;
}

/** A `Date`, as memfs needs, that also keeps the fraction of a millisecond, as a disk does. */
class ExactDate extends Date {
  readonly exact: number;

  constructor(exact: number) {
    super(Math.floor(exact));
    this.exact = exact;
  }
}

/** Avoids `instanceof`, which is true of every date if fake timers have replaced `Date`. */
const isExact = (date: Date): date is ExactDate => 'exact' in date;
const exactTimeOf = (date: Date) => (isExact(date) ? date.exact : date.getTime());

/**
 * Updates an inode's times after each kind of change. Every change advances the ctime, even if the
 * clock stands still.
 */
export class Timestamps {
  readonly #clock: ChangeClock;

  constructor(now: () => number) {
    this.#clock = new ChangeClock(now);
  }

  /** For a new inode: sets all three times. */
  created(node: InodeTimes): void {
    this.modified(node);
    node.atime = node.mtime;
  }

  /** For a change of content: sets the mtime and the ctime. */
  modified(node: InodeTimes): void {
    const now = this.#clock.now();
    node.mtime = new ExactDate(now);
    node.ctime = new ExactDate(this.#clock.stamp(now));
  }

  /** For `utimes`: sets the given times and the ctime. */
  set(node: InodeTimes, { atimeMs, mtimeMs }: Times): void {
    if (atimeMs !== undefined) node.atime = new ExactDate(atimeMs);
    if (mtimeMs !== undefined) node.mtime = new ExactDate(mtimeMs);
    this.changed(node);
  }

  /** For a change of metadata: sets the ctime only. */
  changed(node: InodeTimes): void {
    node.ctime = new ExactDate(this.#clock.stamp());
  }

  /** Returns the times for a `Stat`. */
  read(node: InodeTimes): Required<Pick<Stat, 'atimeMs' | 'mtimeMs' | 'ctimeMs'>> {
    // A plain `Date` means a change through `nodeApi`. Restamp it to keep ctimes increasing.
    if (!isExact(node.ctime)) this.changed(node);
    return {
      atimeMs: exactTimeOf(node.atime),
      mtimeMs: exactTimeOf(node.mtime),
      ctimeMs: exactTimeOf(node.ctime),
    };
  }
}
