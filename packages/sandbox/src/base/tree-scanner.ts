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

/** Goes through what lies below a directory of the base. It follows no link. */
export class TreeScanner {
  /** The directories that could not be read or searched, such as `lost+found`. */
  readonly unreadable = new Set<HostEntry>();
  readonly #io: TaskFs;

  constructor(io: TaskFs) {
    this.#io = io;
  }

  /** Where `visit` gives false for a directory, that is not entered. */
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

  *#ifReadable<T>(directory: HostEntry, task: Task<T>): Task<T | undefined> {
    const outcome = yield* attempt(task);
    if (!failed(outcome)) return outcome;
    if (outcome.code === 'EACCES' || outcome.code === 'EPERM') this.unreadable.add(directory);
    else if (!isMissing(outcome)) throw outcome;
    return undefined;
  }
}
