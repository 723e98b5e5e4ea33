import {
  foldName,
  isSyncMode,
  isWithin,
  RwLock,
  throwErrno,
  type Serial,
  type Task,
} from '@treeport/fs';
import type { Glance } from './lookup-cache.ts';

/** One call that the sandbox hands to its base. */
export interface Use {
  /** The host paths that it goes to. */
  readonly paths: readonly string[];
  /** Those of them at which it would follow a link. */
  readonly follows?: readonly string[];
  /** The id of the file whose size it changes, or which it takes a name from. */
  readonly file?: string;
  /** Where it puts a link, or a directory, which may hold links. */
  readonly brings?: { readonly path: string; readonly isLink: boolean };
}

const isAtOrAbove = (a: string, b: string) => isWithin(foldName(a), foldName(b));
const leadsTo = (path: string, use: Use) => use.paths.some((each) => isAtOrAbove(path, each));

export function following(path: string): Use {
  return { paths: [path], follows: [path] };
}

/**
 * Keeps links out of the way of the calls that the base is working on. A path is checked first and
 * used afterwards, so a link that arrives in between would lead the call outside.
 *
 * Among async calls, those that can bring a link run alone. A sync call overtakes the async ones
 * that are still looking, and reads, and they start again. But a write that the base already has
 * cannot be called back, so a sync call that races a link against that very write is refused.
 */
export class Traffic {
  readonly #serial: Serial;
  readonly #glance: Glance;
  readonly #writes = new Set<Use>();
  readonly #fileLocks = new Map<string, RwLock>();

  constructor(serial: Serial, glance: Glance) {
    this.#glance = glance;
    this.#serial = serial;
  }

  /** Whether a link may be about to appear at a path that was just found vacant. */
  mayGetLink(path: string): boolean {
    return [...this.#writes].some(({ brings }) => brings && isAtOrAbove(brings.path, path));
  }

  /** Whether a write in flight goes to the same file, or to one of the paths or below it. */
  crosses({ paths, file }: Use): boolean {
    return [...this.#writes].some(
      (other) =>
        (file !== undefined && other.file === file) || paths.some((path) => leadsTo(path, other)),
    );
  }

  *read<T>(path: string, task: Task<T>): Task<T> {
    this.#serial.validate();
    if (this.#writes.size > 0) this.#refuseRace(following(path));
    return yield* task;
  }

  *write<T>(use: Use, task: Task<T>): Task<T> {
    this.#refuseRace(use);
    this.#serial.beginWrite();
    this.#writes.add(use);
    try {
      return yield* task;
    } finally {
      this.#writes.delete(use);
      this.#glance.forget();
    }
  }

  /** Lets async calls on one file's content take turns, since a base may take several steps for each. */
  *inTurn<T>(path: string, alone: boolean, task: Task<T>): Task<T> {
    if (isSyncMode()) return yield* task;
    const lock = this.#fileLocks.get(path) ?? new RwLock();
    this.#fileLocks.set(path, lock);
    try {
      return yield* lock.hold(alone, task);
    } finally {
      if (lock.isFree) this.#fileLocks.delete(path);
    }
  }

  #refuseRace({ follows = [], brings }: Use): void {
    for (const other of this.#writes) {
      const blocks = brings && leadsTo(brings.path, other);
      const arriving = other.brings?.isLink && other.brings.path;
      if (blocks || (arriving && follows.some((path) => isAtOrAbove(arriving, path))))
        throwErrno('EBUSY');
    }
  }
}
