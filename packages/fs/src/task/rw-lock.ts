import { isSyncMode, type Task } from './task.ts';

/** A first-come, first-served lock that many hold at once, or one alone. */
export class RwLock {
  #holders = 0;
  /** Meaningful only while someone holds the lock. */
  #isExclusive = false;
  /** A linked queue: any number of calls may wait, and taking the first must stay cheap. */
  #first: Waiter | undefined;
  #last: Waiter | undefined;

  get isFree(): boolean {
    return this.#holders === 0;
  }

  /** Whether the present holders leave room for one more. */
  #admits(isExclusive: boolean): boolean {
    return this.#holders === 0 || !(isExclusive || this.#isExclusive);
  }

  /** Runs a task under the lock. In sync mode, which cannot wait, it runs regardless. */
  *hold<T>(isExclusive: boolean, task: Task<T>): Task<T> {
    if (isSyncMode()) return yield* task;
    if (!this.#first && this.#admits(isExclusive)) this.#acquire(isExclusive);
    else yield new Promise<void>((wake) => this.#enqueue({ isExclusive, wake }));
    try {
      return yield* task;
    } finally {
      this.#release();
    }
  }

  #acquire(isExclusive: boolean): void {
    this.#holders++;
    this.#isExclusive = alone;
  }

  #enqueue(waiter: Waiter): void {
    if (this.#first) this.#last!.next = waiter;
    else this.#first = waiter;
    this.#last = waiter;
  }

  #release(): void {
    this.#holders--;
    while (this.#first && this.#admits(this.#first.isExclusive)) {
      this.#acquire(this.#first.isExclusive);
      this.#first.wake();
      this.#first = this.#first.next;
    }
  }
}

interface Waiter {
  readonly isExclusive: boolean;
  readonly wake: () => void;
  next?: Waiter;
}
