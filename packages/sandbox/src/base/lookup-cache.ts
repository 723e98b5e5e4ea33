import type { Task } from '@treeport/fs';
import type { HostEntry } from './host-entry.ts';

/**
 * An overlay makes several calls of its base for each of its own. For as long as it does not wait,
 * they count as one call of the sandbox, which then looks at no entry twice.
 */
export class Glance {
  /** By path. Undefined unless such a task has control. */
  #seen: Map<string, HostEntry> | undefined;

  recall(path: string): HostEntry | undefined {
    return this.#seen?.get(path);
  }

  note(entry: HostEntry): HostEntry {
    this.#seen?.set(entry.path, entry);
    return entry;
  }

  forget(): void {
    this.#seen?.clear();
  }

  around<T>(task: Task<T>): Task<T> {
    return new Glancing(this, task);
  }

  resume<T>(task: Task<T>, how: 'next' | 'throw', value: unknown) {
    const outer = this.#seen;
    this.#seen = outer ?? new Map();
    try {
      return task[how](value);
    } finally {
      this.#seen = outer;
    }
  }
}

class Glancing<T> implements Task<T> {
  constructor(
    private readonly glance: Glance,
    private readonly task: Task<T>,
  ) {}

  next(value?: unknown) {
    return this.glance.resume(this.task, 'next', value);
  }

  throw(error: unknown) {
    return this.glance.resume(this.task, 'throw', error);
  }

  [Symbol.iterator](): this {
    return this;
  }
}
