import type { Change } from '../change.ts';
import { FileSystemError } from '../errors.ts';
import type { FileSystem, SyncFileSystem, SyncOperations, Wrapped } from '../port.ts';
import { limitTo, posixIo } from '../posix/posix-io.ts';
import { adapterOf, READING_CALLS } from '../task/adapter.ts';
import { ioOf, type Io } from '../task/io.ts';
import { Lock } from '../task/lock.ts';
import { inNextSlice } from '../task/pace.ts';
import { runEagerly, runSync, type Task } from '../task/task.ts';
import { requireSync, validateFileSystem } from '../validate.ts';
import { commitAll } from './commit.ts';
import { copyFrom, overlays } from './copy-from.ts';
import { changesOf } from './differences.ts';
import { OverlayStore } from './overlay-store.ts';

/** The operations that an overlay offers whatever its base. */
type Always = 'open' | 'copyFile' | 'copyFrom' | 'access';

/** An overlay as the code that works on it sees it. */
export type Overlaid<Base extends FileSystem> = Wrapped<Base> &
  Required<Pick<FileSystem, Always>> &
  (Base extends SyncFileSystem
    ? { readonly sync: Required<Pick<SyncOperations, Always>> }
    : unknown);

/** What `overlayFs` returns: a file system like its base, and the changes that it holds back. */
export type OverlayFileSystem<Base extends FileSystem = FileSystem> = Overlaid<Base> & {
  /** The net changes so far, sorted by real path. */
  changes(): Change[];
  /**
   * Applies the changes to the base, each file atomically, and forgets them. Throws a
   * `ConflictError`, and writes nothing, if the base has changed where the commit would act.
   */
  commit(): Promise<void>;
  /** Forgets the changes. */
  discard(): void;
} & (Base extends SyncFileSystem ? SyncOverlay : unknown);

interface SyncOverlay {
  /** The sync twin of `commit`. */
  commitSync(): void;
}

/**
 * A copy-on-write view of `base`: reads see the base plus the overlay's own writes, and the base is
 * not written until `commit`. A copy or a rename notes where the bytes are and reads none.
 */
export function overlayFs<Base extends FileSystem>(base: Base): OverlayFileSystem<Base> {
  validateFileSystem('overlayFs', base, 'the base');
  const { fs, store, commit, checkIdle } = openOverlay(base);
  return Object.assign(fs, {
    changes: () => changesOf(store.layer),
    commit,
    commitSync() {
      requireSync('commitSync', base, 'the base');
      checkIdle('commitSync');
      runSync(commitAll([store]));
    },
    discard() {
      checkIdle('discard');
      store.reset();
    },
  }) as unknown as OverlayFileSystem<Base>;
}

/**
 * An overlay with its workings in view, for callers that commit several as one. One that serves a
 * single pass need not be `live`, and then does not ask the base again about what it has seen.
 */
export function openOverlay(base: FileSystem, { live = true } = {}) {
  const store = new OverlayStore({ fs: base, io: ioOf(base) }, live);
  const lock = new Lock();
  const workings = { store, lock };
  /** Held by each `copyFrom` from its start, since it takes `lock` only for its last step. */
  const copying = new Lock();
  let commits = 0;

  /** What cannot wait for a commit to end must not happen in the middle of it. */
  function checkIdle(operation: string): void {
    if (commits > 0)
      throw new FileSystemError('EBUSY', operation, '', { reason: 'a commit is under way' });
  }

  /** Runs a task alone, after every call that was made before, awaited or not. */
  const inTurn = <T>(task: Task<T>) =>
    inNextSlice(runEagerly, copying.hold(true, lock.hold(true, task)));

  function commit(): Promise<void> {
    commits++;
    return inTurn(commitAll([store])).finally(() => commits--);
  }

  const io: Io = {
    ...posixIo(store),
    copyFrom: (source, from, to) => copyFrom(workings, source, from, to),
  };
  const fs = adapterOf(limitTo(base, io, ['flush', 'readlink', 'symlink', 'chmod', 'setMtime']), {
    sync: base.sync !== undefined,
    driveAsync: (task, name) =>
      runEagerly(
        name === 'copyFrom' ? copying.hold(false, task) : lock.hold(!READING_CALLS.has(name), task),
      ),
    driveSync(task, name) {
      checkIdle(name);
      return runSync(task);
    },
  });
  overlays.set(fs, workings);
  return { fs: Object.assign(fs, { traits: base.traits }), store, inTurn, commit, checkIdle };
}
