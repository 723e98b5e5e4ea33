import type { Change } from '../change.ts';
import { refuse } from '../errors.ts';
import type { FileSystem, SyncFileSystem, SyncOperations, Wrapped } from '../port.ts';
import { limitTo, placeToWrite, posixIo } from '../posix/posix-io.ts';
import { adapterOf, READING_CALLS } from '../task/adapter.ts';
import { ioOf } from '../task/io.ts';
import { Lock } from '../task/lock.ts';
import { inNextSlice } from '../task/pace.ts';
import { runEagerly, runSync, type Task } from '../task/task.ts';
import type { Side } from '../transfer.ts';
import { requireSync, validateFileSystem } from '../validate.ts';
import { commitAll } from './commit.ts';
import { ContentTag, type Content } from './content.ts';
import { changesOf } from './differences.ts';
import { OverlayStore } from './overlay-store.ts';

/** What `overlayFs` returns: a file system like its base, and the changes that it holds back. */
export type OverlayFileSystem<Base extends FileSystem = FileSystem> = Wrapped<Base> &
  Required<Pick<FileSystem, 'open' | 'copyFile' | 'copyFrom' | 'access'>> & {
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
  readonly sync: Required<Pick<SyncOperations, 'copyFrom'>>;
  /** The sync twin of `commit`. */
  commitSync(): void;
}

/**
 * A copy-on-write view of `base`: reads see the base plus the overlay's own writes, and the base is
 * not written until `commit`. A copy or a rename notes where the bytes are and reads none.
 */
export function overlayFs<Base extends FileSystem>(base: Base): OverlayFileSystem<Base> {
  validateFileSystem('overlayFs', base, 'the base');
  const { fs, store, inTurn } = openOverlay(base);
  const commit = () => inTurn(commitAll([store]));
  return Object.assign(fs, {
    changes: () => changesOf(store.layer),
    commit,
    commitSync() {
      requireSync('commitSync', base, 'the base');
      runSync(commitAll([store]));
    },
    discard: () => store.reset(),
  }) as unknown as OverlayFileSystem<Base>;
}

/**
 * An overlay with its workings in view, for callers that commit several as one. One that serves a
 * single pass need not be `live`, and then does not ask the base again about what it has just seen.
 */
export function openOverlay(base: FileSystem, { live = true } = {}) {
  const store = new OverlayStore({ fs: base, io: ioOf(base) }, live);
  const lock = new Lock();
  const sides = new WeakMap<FileSystem, Side>();

  function* copyFrom(source: FileSystem, from: string, to: string): Task {
    if (!sides.has(source)) sides.set(source, { fs: source, io: ioOf(source) });
    const side = sides.get(source)!;
    const stat = yield* side.io.stat(from);
    if (stat.type === 'directory') refuse('EISDIR');
    if (side.io.access) yield* side.io.access(from, 'read');
    // The path may be relative, and the working directory may change before the commit.
    const content = ContentTag.read(stat) ?? { side, path: yield* side.io.realpath(from), stat };
    yield* lock.hold(true, adopt(to, content, stat.mode));
  }

  function* adopt(path: string, content: Content, mode: number): Task {
    store.adopt(yield* placeToWrite(store, path, false), content, mode);
  }

  const io = { ...posixIo(store), copyFrom };
  const fs = adapterOf(limitTo(base, io, ['flush', 'readlink', 'symlink', 'chmod', 'setMtime']), {
    sync: base.sync !== undefined,
    // The source of `copyFrom` may be this overlay, so it takes the lock only once that has answered.
    driveAsync: (task, name) =>
      runEagerly(name === 'copyFrom' ? task : lock.hold(!READING_CALLS.has(name), task)),
  });
  /** Runs a task alone, after every call that was made before, awaited or not. */
  const inTurn = <T>(task: Task<T>) => inNextSlice(runEagerly, lock.hold(true, task));
  return { fs: Object.assign(fs, { traits: base.traits }), store, inTurn };
}
