// `opendir`, and the `Dir` class that it returns.
import type { Task } from '@treeport/fs';
import { readDirents } from './calls/directories.ts';
import { runAsPromise, runSyncOrThrow, runWithCallback } from './core/api-styles.ts';
import { parseOptions, parsePath } from './core/arguments.ts';
import type { FsContext } from './core/context.ts';
import { codedError } from './core/errors.ts';
import type { Dirent } from './core/stats.ts';

export function* opendir(context: FsContext, file: unknown, options?: unknown): Task<Dir> {
  const path = parsePath(file);
  return new Dir(
    context,
    path,
    yield* readDirents(context, path, parseOptions(options), 'opendir'),
  );
}

/** Node's `fs.Dir`. It iterates over a listing that was read in full when it was opened. */
export class Dir {
  readonly #context: FsContext;
  readonly #path: string;
  /** The entries that are not read yet, or undefined once the `Dir` is closed. */
  #entries: Iterator<Dirent, undefined> | undefined;

  constructor(context: FsContext, path: string, entries: readonly Dirent[]) {
    this.#context = context;
    this.#path = path;
    this.#entries = entries.values();
  }

  get path(): string {
    return this.#path;
  }

  read(callback?: unknown) {
    return callback === undefined
      ? runAsPromise(this.#read())
      : runWithCallback(this.#read(), callback);
  }

  readSync(): Dirent | null {
    return runSyncOrThrow(this.#context, 'readdir', this.#read());
  }

  close(callback?: unknown) {
    return callback === undefined
      ? runAsPromise(this.#close())
      : runWithCallback(this.#close(), callback);
  }

  closeSync(): void {
    runSyncOrThrow(this.#context, 'closedir', this.#close());
  }

  async *entries(): AsyncGenerator<Dirent, void> {
    try {
      for (let entry; (entry = await runAsPromise(this.#read()));) yield entry;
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
    return this.#entriesOrThrow().next().value ?? null;
  }

  *#close(): Task {
    this.#entriesOrThrow();
    this.#entries = undefined;
  }

  #entriesOrThrow() {
    if (this.#entries) return this.#entries;
    throw codedError('ERR_DIR_CLOSED', 'Directory handle was closed');
  }
}
