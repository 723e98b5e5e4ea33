const TICK_MS = 0.001;

/** Gives out ctimes. No two are the same, even on a stopped clock, so that a change always shows. */
export class ChangeClock {
  readonly now: () => number;
  #last = -Infinity;

  constructor(now: () => number) {
    this.now = now;
  }

  stamp(now = this.now()): number {
    return (this.#last = Math.max(now, this.#last + TICK_MS));
  }
}
