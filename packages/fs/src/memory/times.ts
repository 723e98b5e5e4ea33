interface Dated {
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

const TICK_MS = 0.001;

/** Stamps the nodes of a volume by an injected clock. */
export class Times {
  readonly #now: () => number;
  #lastChange = -Infinity;

  constructor(now: () => number) {
    this.#now = now;
  }

  modified(node: Dated): void {
    const now = this.#now();
    node.mtime = new ExactDate(now);
    this.#stampChange(node, now);
  }

  setMtime(node: Dated, mtimeMs: number): void {
    node.mtime = new ExactDate(mtimeMs);
    this.changed(node);
  }

  changed(node: Dated): void {
    this.#stampChange(node, this.#now());
  }

  mtimeOf({ mtime }: Dated): number {
    return mtime instanceof ExactDate ? mtime.exact : mtime.getTime();
  }

  ctimeOf(node: Dated): number {
    // A plain date was left by a change through `nodeApi`.
    if (!(node.ctime instanceof ExactDate)) this.changed(node);
    return (node.ctime as ExactDate).exact;
  }

  /** No two changes share a ctime, even on a stopped clock, so that a change always shows. */
  #stampChange(node: Dated, now: number): void {
    this.#lastChange = Math.max(now, this.#lastChange + TICK_MS);
    node.ctime = new ExactDate(this.#lastChange);
  }
}
