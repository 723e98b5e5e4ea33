import { isPromise, runEagerly, runSync, type FileSystem, type SyncFileSystem } from '@treeport/fs';
import type { Entry } from '../common/entry.ts';
import type { OptionsParameter } from '../common/options.ts';
import type { WalkOptions } from './options.ts';
import { Walker } from './walker.ts';

export type Walk<DefaultFs extends FileSystem = never> = (
  root: string | URL,
  ...options: OptionsParameter<DefaultFs, WalkOptions>
) => AsyncIterableIterator<Entry, void>;

export type WalkSync<DefaultFs extends SyncFileSystem = never> = (
  root: string | URL,
  ...options: OptionsParameter<DefaultFs, WalkOptions<SyncFileSystem>>
) => Generator<Entry, void>;

/**
 * Yields every entry below the root: depth first, parents before children, siblings by name. It
 * reads a directory only when the loop gets there.
 *
 * @example
 * for await (const { path } of walk('music', { fs, fileIncludes: ['flac'] })) console.log(path);
 */
export const walk: Walk = (root, options) =>
  new AsyncEntries(() => new Walker('walk', 'async', root, options));

/** The sync twin of `walk`. */
export const walkSync: WalkSync = (root, options) =>
  entriesSync(new Walker('walkSync', 'sync', root, options));

function* entriesSync(walker: Walker): Generator<Entry, void> {
  while (runSync(walker.advance())) {
    for (let entry = walker.take(); entry; entry = walker.take()) yield entry;
  }
}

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
