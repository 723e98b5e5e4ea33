// A per-call cache of the sandbox's path lookups, for an overlay on top of it.
//
// One overlay call makes several sandbox calls on the same path: `readFile('/a/b/f')` makes
// `lstat('/a/b')`, `lstat('/a/b/f')` and `readFile`. Each would check the ancestors for symlinks
// again. With the cache they share one check, as if they were a single sandbox call. The cache is
// dropped whenever the task waits or the sandbox writes, so it cannot miss a write through the
// sandbox.
import type { Task } from '@treeport/fs';
import type { HostEntry } from './host-entry.ts';

/** Caches entries by sandbox path, but only while a task from `enableDuring` is running. */
export class LookupCache {
  /** Undefined while the cache is disabled. */
  #entries: Map<string, HostEntry> | undefined;

  get(path: string): HostEntry | undefined {
    return this.#entries?.get(path);
  }

  /** Caches the entry if the cache is enabled, and returns it. */
  add(entry: HostEntry): HostEntry {
    this.#entries?.set(entry.path, entry);
    return entry;
  }

  clear(): void {
    this.#entries?.clear();
  }

  /** Wraps a task so that each stretch between two of its waits runs with a fresh cache. */
  enableDuring<T>(task: Task<T>): Task<T> {
    return new LookupCacheTask(this, task);
  }

  /**
   * Runs a task up to its next wait with the cache enabled. A nested task shares the outer cache.
   */
  resume<T>(task: Task<T>, how: 'next' | 'throw', value: unknown) {
    const outer = this.#entries;
    this.#entries = outer ?? new Map();
    try {
      return task[how](value);
    } finally {
      this.#entries = outer;
    }
  }
}

/** Routes each step of a task through `LookupCache.resume`. */
class LookupCacheTask<T> implements Task<T> {
  constructor(
    private readonly cache: LookupCache,
    private readonly task: Task<T>,
  ) {}

  next(value?: unknown) {
    return this.cache.resume(this.task, 'next', value);
  }

  throw(error: unknown) {
    return this.cache.resume(this.task, 'throw', error);
  }

  [Symbol.iterator](): this {
    return this;
  }
}
