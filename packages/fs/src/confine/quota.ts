import { refuse } from '../errors.ts';
import { joinPath } from '../paths.ts';
import type { Io } from '../task/io.ts';
import { attempt, failed, type Task } from '../task/task.ts';

/** Errors that come before anything is written. */
const REFUSALS = new Set(['EACCES', 'EEXIST', 'ENOTEMPTY', 'EPERM']);

interface Usage {
  bytes: number;
  entries: number;
}

/** A file that is open for writing. It takes up room until it is closed, even once it is removed. */
export interface OpenFile {
  size: number;
  handles: number;
}

/** Counts what a sandbox holds. Its callers run one at a time. */
export class Quota {
  readonly #io: Io;
  readonly #limit: Usage;
  /** Undefined until the first write, and again after one that failed with unknown effect. */
  #used: Usage | undefined;
  readonly #open = new Map<string, OpenFile>();
  readonly #removedWhileOpen = new Set<OpenFile>();

  constructor(io: Io, { maxBytes = Infinity, maxEntries = Infinity }) {
    this.#io = io;
    this.#limit = { bytes: maxBytes, entries: maxEntries };
  }

  /** Runs a write that adds this much, or refuses it. Shrinking is allowed even over the limit. */
  *spend<T>(root: string, bytes: number, entries: number, write: Task<T>): Task<T> {
    if (this.#limit.bytes === Infinity && this.#limit.entries === Infinity) return yield* write;
    const used = (this.#used ??= yield* this.#measure(root));
    if (bytes > 0 && used.bytes + bytes > this.#limit.bytes) refuse('EDQUOT');
    if (entries > 0 && used.entries + entries > this.#limit.entries) refuse('EDQUOT');
    const outcome = yield* attempt(write);
    if (failed(outcome)) {
      if (!REFUSALS.has(outcome.code)) this.#used = undefined;
      throw outcome;
    }
    used.bytes += bytes;
    used.entries += entries;
    // What was removed had come from outside, uncounted.
    if (used.bytes < 0 || used.entries < 0) this.#used = undefined;
    return outcome;
  }

  /** The record of the file with this id, while any handle is writing to it. */
  openFile(id: string): OpenFile | undefined {
    return this.#open.get(id);
  }

  opened(id: string): OpenFile {
    const file = this.#open.get(id) ?? { size: 0, handles: 0 };
    file.size = 0;
    file.handles++;
    this.#open.set(id, file);
    return file;
  }

  /** A storage may give a removed file's id to the next one, so its record is set apart. */
  removed(id: string): void {
    const file = this.#open.get(id);
    if (!file) return;
    this.#open.delete(id);
    this.#removedWhileOpen.add(file);
  }

  closed(id: string, file: OpenFile): void {
    if (--file.handles > 0) return;
    if (!this.#removedWhileOpen.delete(file)) this.#open.delete(id);
    else if (this.#used) this.#used.bytes -= file.size;
  }

  *#measure(root: string): Task<Usage> {
    const used = { bytes: 0, entries: 0 };
    for (const { size } of this.#removedWhileOpen) used.bytes += size;
    const directories = [root];
    for (const directory of directories) {
      for (const { name, type } of yield* this.#io.readdir(directory)) {
        const path = joinPath(directory, name);
        used.entries++;
        if (type === 'directory') directories.push(path);
        if (type === 'file') used.bytes += (yield* this.#io.lstat(path)).size;
      }
    }
    return used;
  }
}
