import type { Task } from '@treeport/fs';
import { direntsOf } from './calls/directories.ts';
import { runNow, runSoon, withCallback } from './core/api-styles.ts';
import { optionsOf, pathOf } from './core/arguments.ts';
import type { System } from './core/context.ts';
import { codedError } from './core/errors.ts';
import type { Dirent } from './core/stats.ts';

export function* opendir(system: System, file: unknown, options?: unknown): Task<Dir> {
  const path = pathOf(file);
  return new Dir(system, path, yield* direntsOf(system, path, optionsOf(options), 'opendir'));
}

/** A directory as it was when it was opened. */
export class Dir {
  readonly #system: System;
  readonly #path: string;
  /** Undefined once it is closed. */
  #entries: Iterator<Dirent, undefined> | undefined;

  constructor(system: System, path: string, entries: readonly Dirent[]) {
    this.#system = system;
    this.#path = path;
    this.#entries = entries.values();
  }

  get path(): string {
    return this.#path;
  }

  read(callback?: unknown) {
    return callback === undefined ? runSoon(this.#read()) : withCallback(this.#read(), callback);
  }

  readSync(): Dirent | null {
    return runNow(this.#system, 'readdir', this.#read());
  }

  close(callback?: unknown) {
    return callback === undefined ? runSoon(this.#close()) : withCallback(this.#close(), callback);
  }

  closeSync(): void {
    runNow(this.#system, 'closedir', this.#close());
  }

  async *entries(): AsyncGenerator<Dirent, void> {
    try {
      for (let entry; (entry = await runSoon(this.#read()));) yield entry;
    } finally {
      this.#entries = undefined;
    }
  }

  [Symbol.asyncIterator]() {
    return this.entries();
  }

  [Symbol.dispose](): void {
    this.#entries = undefined;
  }

  [Symbol.asyncDispose](): Promise<void> {
    return Promise.resolve(this[Symbol.dispose]());
  }

  *#read(): Task<Dirent | null> {
    return this.#open().next().value ?? null;
  }

  *#close(): Task {
    this.#open();
    this.#entries = undefined;
  }

  #open() {
    if (this.#entries) return this.#entries;
    throw codedError('ERR_DIR_CLOSED', 'Directory handle was closed');
  }
}
