// Prevents symlink races (TOCTOU) between calls on one sandbox. A path is checked first and used
// afterwards, so a symlink that appears in between could lead the call outside the root.
// - Async against async: calls that can place a symlink take the exclusive lock (`sandbox.ts`).
// - Sync against an async call that has not written yet: the async call retries (`Serial`).
// - Sync against an async write that the base has started: that write cannot be cancelled, so this
//   file fails the sync call with `EBUSY`.
import {
  foldName,
  isSyncMode,
  isWithin,
  RwLock,
  throwErrno,
  type Serial,
  type Task,
} from '@treeport/fs';
import type { LookupCache } from './lookup-cache.ts';

/** Describes one call that the sandbox makes on its base. */
export interface BaseCall {
  /** The host paths that it uses. */
  readonly paths: readonly string[];
  /** The subset of `paths` at which the base would follow a symlink in the last component. */
  readonly follows?: readonly string[];
  /** For the quota: the id of the file that it resizes or unlinks. */
  readonly fileId?: string;
  /** Where it puts a symlink, or moves a directory, which may contain symlinks. */
  readonly places?: { readonly path: string; readonly isSymlink: boolean };
}

/** Compares folded paths, since the base may ignore case. */
const isAtOrAbove = (a: string, b: string) => isWithin(foldName(a), foldName(b));
const touchesAtOrBelow = (path: string, call: BaseCall) =>
  call.paths.some((each) => isAtOrAbove(path, each));

/** Describes a call on one path that would follow a symlink there, such as `chmod`. */
export function followingCall(path: string): BaseCall {
  return { paths: [path], follows: [path] };
}

/** Tracks the writes that the base is working on, and rejects calls that would race with them. */
export class RaceGuard {
  readonly #serial: Serial;
  readonly #lookupCache: LookupCache;
  readonly #inFlight = new Set<BaseCall>();
  readonly #fileLocks = new Map<string, RwLock>();

  constructor(serial: Serial, lookupCache: LookupCache) {
    this.#lookupCache = lookupCache;
    this.#serial = serial;
  }

  /** Whether a write in flight may put a symlink at the path or at one of its ancestors. */
  maySymlinkAppearAt(path: string): boolean {
    return [...this.#inFlight].some(({ places }) => places && isAtOrAbove(places.path, path));
  }

  /** Whether a write in flight affects the same file, or one of the paths or anything below it. */
  overlapsInFlight({ paths, fileId }: BaseCall): boolean {
    return [...this.#inFlight].some(
      (other) =>
        (fileId !== undefined && other.fileId === fileId) ||
        paths.some((path) => touchesAtOrBelow(path, other)),
    );
  }

  /**
   * Runs a read of a host path. Throws `EBUSY` if it could follow a symlink that is being placed.
   */
  *read<T>(path: string, task: Task<T>): Task<T> {
    if (this.#inFlight.size > 0) this.#assertNoRace(followingCall(path));
    return yield* task;
  }

  /** Runs a write and tracks it while in flight. Throws `EBUSY` if it races with another write. */
  *write<T>(call: BaseCall, task: Task<T>): Task<T> {
    this.#assertNoRace(call);
    // `Serial.guard` does not cover a write that is an `open`, a handle's call or a hook.
    this.#serial.beginWrite();
    this.#inFlight.add(call);
    try {
      return yield* task;
    } finally {
      this.#inFlight.delete(call);
      this.#lookupCache.clear();
    }
  }

  /**
   * Serializes async access to one file's content, since a base's `writeFile` need not be atomic.
   */
  *withFileLock<T>(path: string, exclusive: boolean, task: Task<T>): Task<T> {
    if (isSyncMode()) return yield* task;
    const lock = this.#fileLocks.get(path) ?? new RwLock();
    this.#fileLocks.set(path, lock);
    try {
      return yield* lock.run(exclusive, task);
    } finally {
      if (lock.isFree) this.#fileLocks.delete(path);
    }
  }

  /** Throws `EBUSY` if the call could redirect a write in flight, or be redirected by one. */
  #assertNoRace({ follows = [], places }: BaseCall): void {
    for (const other of this.#inFlight) {
      const redirectsOther = places && touchesAtOrBelow(places.path, other);
      const newSymlink = other.places?.isSymlink && other.places.path;
      if (redirectsOther || (newSymlink && follows.some((path) => isAtOrAbove(newSymlink, path))))
        throwErrno('EBUSY');
    }
  }
}
