import { ChangeClock, type Stat, type Times } from '@treeport/fs';

interface InodeTimes {
  atime: Date;
  mtime: Date;
  ctime: Date;
}

/** memfs keeps times as dates, which drop the fraction of a millisecond that a disk holds. */
class ExactDate extends Date {
  readonly exact: number;

  constructor(exact: number) {
    super(Math.floor(exact));
    this.exact = exact;
  }
}

/** Not by `instanceof`: below the `Date` of fake timers, that is true of every date. */
const isExact = (date: Date): date is ExactDate => 'exact' in date;
const exactTimeOf = (date: Date) => (isExact(date) ? date.exact : date.getTime());

/** Stamps the nodes of a volume by an injected clock. */
export class Timestamps {
  readonly #clock: ChangeClock;

  constructor(now: () => number) {
    this.#clock = new ChangeClock(now);
  }

  created(node: InodeTimes): void {
    this.modified(node);
    node.atime = node.mtime;
  }

  modified(node: InodeTimes): void {
    const now = this.#clock.now();
    node.mtime = new ExactDate(now);
    node.ctime = new ExactDate(this.#clock.stamp(now));
  }

  set(node: InodeTimes, { atimeMs, mtimeMs }: Times): void {
    if (atimeMs !== undefined) node.atime = new ExactDate(atimeMs);
    if (mtimeMs !== undefined) node.mtime = new ExactDate(mtimeMs);
    this.changed(node);
  }

  changed(node: InodeTimes): void {
    node.ctime = new ExactDate(this.#clock.stamp());
  }

  read(node: InodeTimes): Required<Pick<Stat, 'atimeMs' | 'mtimeMs' | 'ctimeMs'>> {
    // A plain date was left by a change through `nodeApi`.
    if (!isExact(node.ctime)) this.changed(node);
    return {
      atimeMs: exactTimeOf(node.atime),
      mtimeMs: exactTimeOf(node.mtime),
      ctimeMs: exactTimeOf(node.ctime),
    };
  }
}
