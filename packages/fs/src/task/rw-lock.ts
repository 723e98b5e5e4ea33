// A readers-writer lock for tasks.
import { isSyncMode, type Task } from './task.ts';

/** A fair (FIFO) lock with any number of shared holders, or one exclusive holder. */
export class RwLock {
  #holders = 0;
  /** Meaningful only while someone holds the lock. */
  #isExclusive = false;
  /** The waiters, as a linked list, so that dequeuing stays O(1) however many wait. */
  #first: Waiter | undefined;
  #last: Waiter | undefined;

  get isFree(): boolean {
    return this.#holders === 0;
  }

  /** Whether one more holder of this kind is compatible with the current ones. */
  #admits(isExclusive: boolean): boolean {
    return this.#holders === 0 || !(isExclusive || this.#isExclusive);
  }

  /** Runs a task under the lock. A sync task cannot wait, so it ignores the lock: see `Serial`. */
  *run<T>(isExclusive: boolean, task: Task<T>): Task<T> {
    if (isSyncMode()) return yield* task;
    if (!this.#first && this.#admits(isExclusive)) this.#acquire(isExclusive);
    else yield new Promise<void>((wake) => this.#enqueue({ isExclusive, wake }));
    try {
      return yield* task;
    } finally {
      this.#release();
    }
  }

  /** Runs a task as the only holder. */
  exclusive<T>(task: Task<T>): Task<T> {
    return this.run(true, task);
  }

  /** Runs a task alongside other shared holders. */
  shared<T>(task: Task<T>): Task<T> {
    return this.run(false, task);
  }

  #acquire(isExclusive: boolean): void {
    this.#holders++;
    this.#isExclusive = isExclusive;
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
