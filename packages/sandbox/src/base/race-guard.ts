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

/** One call that the sandbox hands to its base. */
export interface BaseCall {
  /** The host paths that it goes to. */
  readonly paths: readonly string[];
  /** Those of them at which it would follow a link. */
  readonly follows?: readonly string[];
  /** The id of the file whose size it changes, or which it takes a name from. */
  readonly fileId?: string;
  /** Where it puts a link, or a directory, which may hold links. */
  readonly places?: { readonly path: string; readonly isSymlink: boolean };
}

const isAtOrAbove = (a: string, b: string) => isWithin(foldName(a), foldName(b));
const touchesAtOrBelow = (path: string, call: BaseCall) =>
  call.paths.some((each) => isAtOrAbove(path, each));

export function followingCall(path: string): BaseCall {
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
export class RaceGuard {
  readonly #serial: Serial;
  readonly #lookupCache: LookupCache;
  readonly #inFlight = new Set<BaseCall>();
  readonly #fileLocks = new Map<string, RwLock>();

  constructor(serial: Serial, lookupCache: LookupCache) {
    this.#lookupCache = lookupCache;
    this.#serial = serial;
  }

  /** Whether a link may be about to appear at a path that was just found vacant. */
  maySymlinkAppearAt(path: string): boolean {
    return [...this.#inFlight].some(({ places }) => places && isAtOrAbove(places.path, path));
  }

  /** Whether a write in flight goes to the same file, or to one of the paths or below it. */
  overlapsInFlight({ paths, fileId }: BaseCall): boolean {
    return [...this.#inFlight].some(
      (other) =>
        (fileId !== undefined && other.fileId === fileId) ||
        paths.some((path) => touchesAtOrBelow(path, other)),
    );
  }

  *read<T>(path: string, task: Task<T>): Task<T> {
    this.#serial.validate();
    if (this.#inFlight.size > 0) this.#assertNoRace(followingCall(path));
    return yield* task;
  }

  *write<T>(call: BaseCall, task: Task<T>): Task<T> {
    this.#assertNoRace(call);
    this.#serial.beginWrite();
    this.#inFlight.add(call);
    try {
      return yield* task;
    } finally {
      this.#inFlight.delete(call);
      this.#lookupCache.clear();
    }
  }

  /** Lets async calls on one file's content take turns, since a base may take several steps for each. */
  *withFileLock<T>(path: string, exclusive: boolean, task: Task<T>): Task<T> {
    if (isSyncMode()) return yield* task;
    const lock = this.#fileLocks.get(path) ?? new RwLock();
    this.#fileLocks.set(path, lock);
    try {
      return yield* lock.hold(exclusive, task);
    } finally {
      if (lock.isFree) this.#fileLocks.delete(path);
    }
  }

  #assertNoRace({ follows = [], places }: BaseCall): void {
    for (const other of this.#inFlight) {
      const redirectsOther = places && touchesAtOrBelow(places.path, other);
      const newSymlink = other.places?.isSymlink && other.places.path;
      if (redirectsOther || (newSymlink && follows.some((path) => isAtOrAbove(newSymlink, path))))
        throwErrno('EBUSY');
    }
  }
}
