// Private hooks through which the built-in adapters cooperate beyond the public port: fast paths,
// preflight checks, and lazy copies.
//
// Hooks are stored under a non-enumerable symbol, so `{ ...adapter }` drops them. That is intended:
// a user's wrapper may override the very method that a hook would bypass. Every hook is optional,
// and callers fall back to the port's operations.
import type { Content, ContentRef } from '../content/content.ts';
import type { EntryType, FileSystem, Stat } from '../port/port.ts';
import type { Endpoint } from '../task/task-fs.ts';
import type { Task } from '../task/task.ts';

/** The hooks that a built-in adapter may have. */
export interface InternalHooks {
  /** `copyFile` is known to preserve the rwx bits, so the copy needs no `lstat` or `chmod`. */
  readonly copyKeepsMode?: boolean;
  /** All files are on the real disk, so a lazy copy may refer to them. */
  readonly isDisk?: boolean;
  /** Captures a file's current content. Later writes through this adapter do not affect it. */
  readonly snapshotContent?: (path: string) => Task<ContentSnapshot>;
  /** For an overlay: lets a wrapper create lazy copies on it or from it. */
  readonly lazyCopies?: LazyCopies;
  /**
   * For a wrapper above an overlay: checks the permission on an existing path, and runs `use` with
   * the corresponding path of the base. Returns undefined if the path maps to no base.
   */
  readonly withBasePath?: <T>(
    path: string,
    permission: 'read' | 'write',
    use: UseBasePath<T>,
  ) => Task<T | undefined>;
  /** For an overlay or a wrapper above one: records a path resolution in the overlay's read set. */
  readonly noteResolution?: NoteResolution;
  /** Lets an overlay reject a change immediately if a sandbox or mount would reject its commit. */
  readonly preflight?: Preflight;
  /**
   * Wraps a task so that its reads share one symlink check of their ancestors. The cache is dropped
   * whenever the task awaits.
   */
  readonly withLookupCache?: <T>(task: Task<T>) => Task<T>;
  /**
   * For an overlay: marks a new file as having the default mode, which the commit will determine.
   */
  readonly resetMode?: (path: string) => Task;
  /** For a file system that declares `atomicPut`, and stores no modes, times or symlinks. */
  readonly put?: AtomicPut;
  /** For a dry run's overlay: an exclusive `copyFile` and a `setMtime` in one call. */
  readonly copyNew?: (from: string, to: string, mtimeMs: number) => Task;
  /**
   * Creates a batch for one async run. Returns undefined if that would bypass overridden methods.
   */
  readonly createBatch?: () => Batch | undefined;
  /**
   * For an adapter with an abort signal: ignores the signal until the returned function is called.
   * A commit needs its calls to complete, or it could neither finish nor roll back.
   */
  readonly suspendCancellation?: () => () => void;
}

/**
 * Creates or replaces a file atomically; nothing changes if the body fails. `expected` is the file
 * that must be at the path, or `'nothing'` if none may be. Otherwise the put fails with `EEXIST` or
 * `ESTALE`.
 */
export type AtomicPut = (path: string, body: PutBody, expected?: Stat | 'nothing') => Task;

/** An overlay's support for copies across file systems that read no bytes until the commit. */
export interface LazyCopies {
  /** Sets an existing file's content to a snapshot. Returns a function that forces the copy-up. */
  readonly copyLazily: (path: string, source: ContentSnapshot) => Task<CopyUp>;
  /** The lazy copies in other overlays whose sources are files of this overlay's base. */
  readonly dependents: {
    readonly isEmpty: boolean;
    add(source: ContentRef, copyUp: CopyUp): void;
  };
  /** Whether the base is itself above an overlay, to which a commit would pass a lazy copy on. */
  readonly isStacked: boolean;
}

/**
 * Reads the source of a lazy copy into memory, so that the copy survives a change to the source.
 */
export type CopyUp = () => Task;

/** A callback that receives a wrapper's base and a path on it. */
export type UseBasePath<T> = (base: FileSystem, path: string) => Task<T>;

/** The bytes of an atomic put, as a stream. */
export interface PutBody {
  /** The expected size. The stream may turn out longer or shorter. */
  readonly size: number;
  /** Calls `take` for each chunk. The buffer is reused, so `take` must copy what it keeps. */
  feed(take: (chunk: Uint8Array) => Task): Task;
}

/** A file's content and mode at one moment. */
export interface ContentSnapshot {
  readonly content: Content;
  /** The endpoints that `content.endpointIndex` refers to. */
  readonly endpoints: readonly Endpoint[];
  readonly mode: number;
}

/**
 * Other builds and releases read this key, so it must not change. A hook whose signature changes
 * needs a new name: another release then finds no hook, and treats the adapter as a user's.
 */
const HOOKS = Symbol.for('treeport.assurances');

/** Attaches hooks to an adapter, and returns that adapter. */
export function attachHooks<Fs extends FileSystem>(fs: Fs, hooks: InternalHooks): Fs {
  return Object.defineProperty(fs, HOOKS, { value: hooks });
}

/** The adapter's own hooks. Inherited ones do not count, since a subclass may override methods. */
export function hooksOf(fs: FileSystem): InternalHooks {
  return Object.hasOwn(fs, HOOKS) ? (Reflect.get(fs, HOOKS) as InternalHooks) : {};
}

/** A change to check in a preflight. Its paths are real paths. */
export type PlannedChange =
  /** Create an entry. Its directory need not exist yet. */
  | { readonly kind: 'create'; readonly path: string; readonly type: EntryType }
  /** Change an entry's content or attributes, or add a hard link to it. */
  | { readonly kind: 'modify'; readonly path: string }
  /** `hasEntries`: the caller knows that the directory is not empty, so it need not be listed. */
  | { readonly kind: 'remove'; readonly path: string; readonly hasEntries?: boolean }
  /** Move an entry with its subtree. The target's directory need not exist yet. */
  | { readonly kind: 'move'; readonly path: string; readonly to: string }
  /**
   * Rename or hard-link from one directory to another: the `EXDEV` check. Neither need exist yet.
   */
  | { readonly kind: 'cross-directory'; readonly path: string; readonly to: string };

/** Throws the error that the change would get from a policy or a mount, and changes nothing. */
export type Preflight = (change: PlannedChange) => Task;

/** Translates a planned change's paths, for passing it to a wrapper's base. */
export function mapPaths(change: PlannedChange, mapPath: (path: string) => string): PlannedChange {
  const path = mapPath(change.path);
  return 'to' in change ? { ...change, path, to: mapPath(change.to) } : { ...change, path };
}

/**
 * One step in a wrapper's resolution of a path. A sandbox resolves paths itself, so an overlay
 * beneath it never sees the symlinks that were followed, or a read that found nothing. These events
 * give the overlay's read set what a direct call would.
 */
export interface ResolutionEvent {
  /**
   * - `'missing'`: a read found nothing at `path`.
   * - `'read-link'`, `'write-link'`: a read or a write followed the symlink at `path`.
   * - `'redirected'`: a write reached `path` through a symlink that has changed since the read.
   */
  readonly kind: 'missing' | 'read-link' | 'write-link' | 'redirected';
  /** Only its last component may be a symlink. */
  readonly path: string;
  /** The part of the path that remained to be resolved after `path`. */
  readonly rest: string;
}

/**
 * Records an event. Returns true only for a `'write-link'` whose symlink differs from the one that
 * a read followed.
 */
export type NoteResolution = (event: ResolutionEvent) => Task<boolean>;

/**
 * Receives the result of a `Batch` request, exactly once and never synchronously. Undefined means
 * that nothing was done: the caller repeats the work through the port, which reports any error. An
 * `Error` means that the worker died, and that the temporary file may exist.
 */
export type BatchCallback = (result: readonly Stat[] | Error | undefined) => void;

/**
 * Offloads the calls for many small files to a worker pool. It handles only the successful common
 * case, so it needs no policy and no error messages of its own.
 */
export interface Batch {
  /** Call before each file. False until the run is large enough to repay starting the workers. */
  accepts(work: 'stat' | 'copy', from: string, to: string): boolean;
  /** Passes the `lstat` of both paths to the callback. */
  statPair(from: string, to: string, callback: BatchCallback): void;
  /**
   * Copies a small regular file with its mode and mtime to `tempPath`, and renames that to `to`.
   * Passes the source's `lstat` from just before the copy to the callback.
   */
  copy(from: string, to: string, tempPath: string, callback: BatchCallback): void;
  /** Stops all further renames. Every outstanding callback is still called. */
  cancel(): void;
}
