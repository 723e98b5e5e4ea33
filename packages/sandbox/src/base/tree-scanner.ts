// A recursive scan of the base, shared by the quota, the hard-link index and the check of a move.
import {
  attempt,
  failed,
  isMissing,
  joinPath,
  type Stat,
  type Task,
  type TaskFs,
} from '@treeport/fs';
import type { HostEntry } from './host-entry.ts';

/** Visits everything below a directory, without following symlinks. */
export class TreeScanner {
  /** The directories that could not be read or searched, such as `lost+found`. */
  readonly unreadable = new Set<HostEntry>();
  readonly #io: TaskFs;

  constructor(io: TaskFs) {
    this.#io = io;
  }

  /**
   * Calls `visit` for each entry below `top`, and enters a directory only if that returns true.
   * `visit` can stat the entry with `lstat`, which returns undefined if it is gone or inaccessible.
   */
  *scan(
    top: HostEntry,
    visit: (entry: HostEntry, lstat: () => Task<Stat | undefined>) => Task<boolean>,
  ): Task {
    const directories = [top];
    for (let next; (next = directories.pop());) {
      const directory = next;
      const entries = yield* this.#ifReadable(directory, this.#io.readdir(directory.hostPath));
      for (const { name, type } of entries ?? []) {
        const hostPath = joinPath(directory.hostPath, name);
        const entry = { path: joinPath(directory.path, name), hostPath, type, stat: undefined };
        const descends = yield* visit(entry, () =>
          this.#ifReadable(directory, this.#io.lstat(hostPath)),
        );
        if (descends && type === 'directory') directories.push(entry);
      }
    }
  }

  /** Returns undefined for a missing entry or a denied access, and records the latter. */
  *#ifReadable<T>(directory: HostEntry, task: Task<T>): Task<T | undefined> {
    const outcome = yield* attempt(task);
    if (!failed(outcome)) return outcome;
    if (outcome.code === 'EACCES' || outcome.code === 'EPERM') this.unreadable.add(directory);
    else if (!isMissing(outcome)) throw outcome;
    return undefined;
  }
}
