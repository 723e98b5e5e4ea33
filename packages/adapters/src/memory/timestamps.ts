import { ChangeClock, type Stat, type Times } from '@treeport/fs';

interface Dated {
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
const exactly = (date: Date) => (isExact(date) ? date.exact : date.getTime());

/** Stamps the nodes of a volume by an injected clock. */
export class Stamps {
  readonly #clock: ChangeClock;

  constructor(now: () => number) {
    this.#clock = new ChangeClock(now);
  }

  created(node: Dated): void {
    this.modified(node);
    node.atime = node.mtime;
  }

  modified(node: Dated): void {
    const now = this.#clock.now();
    node.mtime = new ExactDate(now);
    node.ctime = new ExactDate(this.#clock.stamp(now));
  }

  set(node: Dated, { atimeMs, mtimeMs }: Times): void {
    if (atimeMs !== undefined) node.atime = new ExactDate(atimeMs);
    if (mtimeMs !== undefined) node.mtime = new ExactDate(mtimeMs);
    this.changed(node);
  }

  changed(node: Dated): void {
    node.ctime = new ExactDate(this.#clock.stamp());
  }

  of(node: Dated): Required<Pick<Stat, 'atimeMs' | 'mtimeMs' | 'ctimeMs'>> {
    // A plain date was left by a change through `nodeApi`.
    if (!isExact(node.ctime)) this.changed(node);
    return {
      atimeMs: exactly(node.atime),
      mtimeMs: exactly(node.mtime),
      ctimeMs: exactly(node.ctime),
    };
  }
}
