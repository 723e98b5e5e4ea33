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
export class Survey {
  /** The directories that could not be read or searched, such as `lost+found`. */
  readonly shut = new Set<HostEntry>();
  readonly #io: TaskFs;

  constructor(io: TaskFs) {
    this.#io = io;
  }

  /** Where `visit` gives false for a directory, that is not entered. */
  *below(
    top: HostEntry,
    visit: (entry: HostEntry, look: () => Task<Stat | undefined>) => Task<boolean>,
  ): Task {
    const directories = [top];
    for (let next; (next = directories.pop());) {
      const directory = next;
      const entries = yield* this.#ifOpen(directory, this.#io.readdir(directory.hostPath));
      for (const { name, type } of entries ?? []) {
        const hostPath = joinPath(directory.hostPath, name);
        const entry = { path: joinPath(directory.path, name), hostPath, type, stat: undefined };
        const goesOn = yield* visit(entry, () => this.#ifOpen(directory, this.#io.lstat(hostPath)));
        if (goesOn && type === 'directory') directories.push(entry);
      }
    }
  }

  *#ifOpen<T>(directory: HostEntry, task: Task<T>): Task<T | undefined> {
    const outcome = yield* attempt(task);
    if (!failed(outcome)) return outcome;
    if (outcome.code === 'EACCES' || outcome.code === 'EPERM') this.shut.add(directory);
    else if (!isMissing(outcome)) throw outcome;
    return undefined;
  }
}
