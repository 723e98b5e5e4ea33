import { isPromise, runEagerly } from '@treeport/fs';
import type { Entry } from '../common/entry.ts';
import type { Walker } from './walker.ts';

type Next = IteratorResult<Entry, void>;

const DONE: Next = { done: true, value: undefined };

/**
 * A walker as an async iterator. An async generator would do the same, but it takes three turns of
 * the microtask queue for each entry where this takes one.
 */
export class AsyncEntries implements AsyncIterableIterator<Entry, void> {
  readonly #start: () => Walker;
  #walker: Walker | undefined;
  #isDone = false;
  /** A read in progress, which a further call of `next` must wait for. */
  #reading: Promise<unknown> | undefined;

  constructor(start: () => Walker) {
    this.#start = start;
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  next(): Promise<Next> {
    if (this.#reading) return this.#reading.then(() => this.next());
    if (this.#isDone) return Promise.resolve(DONE);
    const value = this.#walker?.take();
    return value ? Promise.resolve({ done: false, value }) : this.#readOn();
  }

  return(): Promise<Next> {
    this.#isDone = true;
    return Promise.resolve(DONE);
  }

  async #readOn(): Promise<Next> {
    let release: (() => void) | undefined;
    try {
      const walker = (this.#walker ??= this.#start());
      for (;;) {
        let goesOn = runEagerly(walker.advance());
        if (isPromise(goesOn)) {
          this.#reading ??= new Promise<void>((resolve) => (release = resolve));
          goesOn = await goesOn;
        }
        if (!goesOn) this.#isDone = true;
        if (this.#isDone) return DONE;
        const value = walker.take();
        if (value) return { done: false, value };
      }
    } catch (error) {
      this.#isDone = true;
      throw error;
    } finally {
      this.#reading = undefined;
      release?.();
    }
  }
}
