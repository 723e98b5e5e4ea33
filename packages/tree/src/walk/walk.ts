// The public `walk` and `walkSync`: iterators over every entry below a root.
//
// Both wrap the same `Walker`, so they yield the same entries in the same order. A walk is lazy: it
// reads a directory only after yielding it, and nothing more once the consumer leaves the loop.
import { isPromise, runEagerly, runSync, type FileSystem, type SyncFileSystem } from '@treeport/fs';
import type { Entry } from '../common/entry.ts';
import type { OptionsParameter } from '../common/options.ts';
import type { WalkOptions } from './options.ts';
import { Walker } from './walker.ts';

/**
 * The signature of `walk`. `DefaultFs` is the file system that the entry point defaults to, if any.
 */
export type Walk<DefaultFs extends FileSystem = never> = (
  root: string | URL,
  ...options: OptionsParameter<DefaultFs, WalkOptions>
) => AsyncIterableIterator<Entry, void>;

/** The signature of `walkSync`. */
export type WalkSync<DefaultFs extends SyncFileSystem = never> = (
  root: string | URL,
  ...options: OptionsParameter<DefaultFs, WalkOptions<SyncFileSystem>>
) => Generator<Entry, void>;

/**
 * Yields every entry below the root: depth first, parents before children, siblings by name. It is
 * lazy, and reads a directory only when the loop gets there.
 *
 * @throws From the first `next()`: `INVALID_OPTIONS`, `PATTERN_TOO_COMPLEX`, or an errno such as
 * `ENOENT` or `ENOTDIR` for the root. Later: `INCOMPLETE` if an entry failed (see `errorAction`),
 * and `ASYNC_CALLBACK` if `sort` returns a promise.
 * @example
 * for await (const { path } of walk('music', { fs, fileIncludes: ['flac'] })) console.log(path);
 */
export const walk: Walk = (root, options) =>
  new AsyncWalkIterator(() => new Walker('walk', 'async', root, options));

/**
 * The sync variant of {@link walk}.
 *
 * @throws The same errors as `walk`, except that invalid options throw from the call itself. Also
 * `NO_SYNC` if `fs` has no sync operations, and `ASYNC_CALLBACK` if a callback returns a promise.
 * @example
 * const names = [...walkSync('music', { fs, types: ['file'] })].map(({ name }) => name);
 */
export const walkSync: WalkSync = (root, options) =>
  iterateSync(new Walker('walkSync', 'sync', root, options));

function* iterateSync(walker: Walker): Generator<Entry, void> {
  while (runSync(walker.advance())) {
    for (let entry = walker.take(); entry; entry = walker.take()) yield entry;
  }
}

type Next = IteratorResult<Entry, void>;

const DONE: Next = { done: true, value: undefined };

/**
 * Adapts a walker to an async iterator. It is written by hand for speed: an async generator takes
 * three microtask ticks per entry, and this takes one.
 */
class AsyncWalkIterator implements AsyncIterableIterator<Entry, void> {
  /**
   * Called by the first `next`, so that invalid options reject instead of throwing synchronously.
   */
  readonly #createWalker: () => Walker;
  #walker: Walker | undefined;
  #isDone = false;
  /**
   * Set while a read is in flight. Overlapping calls of `next` wait for it, which keeps their
   * order.
   */
  #pendingRead: Promise<unknown> | undefined;

  constructor(createWalker: () => Walker) {
    this.#createWalker = createWalker;
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  next(): Promise<Next> {
    if (this.#pendingRead) return this.#pendingRead.then(() => this.next());
    if (this.#isDone) return Promise.resolve(DONE);
    const value = this.#walker?.take();
    return value ? Promise.resolve({ done: false, value }) : this.#readUntilEntry();
  }

  return(): Promise<Next> {
    this.#isDone = true;
    return Promise.resolve(DONE);
  }

  async #readUntilEntry(): Promise<Next> {
    let release: (() => void) | undefined;
    try {
      const walker = (this.#walker ??= this.#createWalker());
      for (;;) {
        let hasMore = runEagerly(walker.advance());
        if (isPromise(hasMore)) {
          this.#pendingRead ??= new Promise<void>((resolve) => (release = resolve));
          hasMore = await hasMore;
        }
        if (!hasMore) this.#isDone = true;
        if (this.#isDone) return DONE;
        const value = walker.take();
        if (value) return { done: false, value };
      }
    } catch (error) {
      this.#isDone = true;
      throw error;
    } finally {
      this.#pendingRead = undefined;
      release?.();
    }
  }
}
