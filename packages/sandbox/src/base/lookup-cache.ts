import type { Task } from '@treeport/fs';
import type { HostEntry } from './host-entry.ts';

/**
 * An overlay makes several calls of its base for each of its own. For as long as it does not wait,
 * they count as one call of the sandbox, which then looks at no entry twice.
 */
export class LookupCache {
  /** By path. Undefined unless such a task has control. */
  #entries: Map<string, HostEntry> | undefined;

  get(path: string): HostEntry | undefined {
    return this.#entries?.get(path);
  }

  add(entry: HostEntry): HostEntry {
    this.#entries?.set(entry.path, entry);
    return entry;
  }

  clear(): void {
    this.#entries?.clear();
  }

  enableDuring<T>(task: Task<T>): Task<T> {
    return new LookupCacheTask(this, task);
  }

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
