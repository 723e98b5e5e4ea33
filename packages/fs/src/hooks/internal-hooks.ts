import type { Content, ContentRef } from '../content/content.ts';
import type { EntryType, FileSystem, Stat } from '../port/port.ts';
import type { Endpoint } from '../task/task-fs.ts';
import type { Task } from '../task/task.ts';

/**
 * What an adapter promises of its own methods. Unlike traits, these do not pass to a wrapper that
 * spreads it, since the wrapper may have replaced the very method.
 */
export interface InternalHooks {
  /** Its `copyFile` gives a copy the read, write and execute bits of the source. */
  readonly copyKeepsMode?: boolean;
  /** All its files are on the disk, so a pending copy may read them later. */
  readonly isDisk?: boolean;
  /** Says where the bytes that `readFile` would give lie, whatever is written to the adapter later. */
  readonly snapshotContent?: (path: string) => Task<ContentSnapshot>;
  /** For an overlay: lets a wrapper make a pending copy on it, or from it. */
  readonly lazyCopies?: LazyCopies;
  /**
   * For a wrapper with an overlay beneath it: checks the right to an existing path, and runs `use`
   * on the base's path for it. Gives undefined where no base holds the path.
   */
  readonly withBasePath?: <T>(
    path: string,
    permission: 'read' | 'write',
    use: UseBasePath<T>,
  ) => Task<T | undefined>;
  /** For an overlay, and a wrapper with one beneath it: adds to the overlay's read set. */
  readonly noteResolution?: NoteResolution;
  /** Lets an overlay refuse at once what a sandbox's rules or a mount would refuse its commit. */
  readonly preflight?: Preflight;
  /** Takes the reads that a task makes without waiting for one call, and checks their way once. */
  readonly withLookupCache?: <T>(task: Task<T>) => Task<T>;
  /** Gives a file that it holds back the mode of any new file, whatever that will be in its place. */
  readonly resetMode?: (path: string) => Task;
  /** For a storage that declares `atomicPut`, and that keeps no modes, times or links. */
  readonly put?: AtomicPut;
  /** Copies a file with its mode to a vacant name and dates it, as one step or not at all. */
  readonly copyNew?: (from: string, to: string, mtimeMs: number) => Task;
  /** Gives a batch for one async run, or nothing where that would go round someone's methods. */
  readonly createBatch?: () => Batch | undefined;
  /**
   * For an adapter that cancels its calls at a signal: suspends that until the result is called. A
   * commit needs its calls to complete, or it could neither finish nor roll back.
   */
  readonly suspendCancellation?: () => () => void;
}

/**
 * Creates or replaces a file in one step, and changes nothing if the body fails. With `expected`, it
 * fails with `EEXIST` or `ESTALE` when something else is there.
 */
export type AtomicPut = (path: string, body: PutBody, expected?: Stat | 'nothing') => Task;

/** An overlay's part in a copy across file systems that reads no bytes. */
export interface LazyCopies {
  /** Makes a file a pending copy of pinned bytes. Gives the way to read them into memory after all. */
  readonly copyLazily: (path: string, source: ContentSnapshot) => Task<CopyUp>;
  /** The pending copies that other overlays have of its base's files. */
  readonly dependents: {
    readonly isEmpty: boolean;
    add(source: ContentRef, copyUp: CopyUp): void;
  };
  /** Whether its base leads to another overlay, to which a commit would pass a pending copy on. */
  readonly isStacked: boolean;
}

/** Reads the source of pending copies into memory, so that they outlast a change to it. */
export type CopyUp = () => Task;

/** Works on a path of a wrapper's base. */
export type UseBasePath<T> = (base: FileSystem, path: string) => Task<T>;

export interface PutBody {
  /** As far as it is known beforehand. */
  readonly size: number;
  /** Hands over the bytes piece by piece. A piece is only lent. */
  feed(take: (chunk: Uint8Array) => Task): Task;
}

export interface ContentSnapshot {
  readonly content: Content;
  /** The file systems that `content` may speak of. */
  readonly endpoints: readonly Endpoint[];
  readonly mode: number;
}

const HOOKS = Symbol.for('treeport.assurances');

export function attachHooks<Fs extends FileSystem>(fs: Fs, assurances: InternalHooks): Fs {
  return Object.defineProperty(fs, HOOKS, { value: assurances });
}

export function hooksOf(fs: FileSystem): InternalHooks {
  return Object.hasOwn(fs, HOOKS) ? (Reflect.get(fs, HOOKS) as InternalHooks) : {};
}

/** A change that a caller has in mind. Its paths are real ones. */
export type PlannedChange =
  /** A new entry, whose directory need not exist yet. */
  | { readonly kind: 'make'; readonly path: string; readonly type: EntryType }
  /** To `'alter'` an entry is to change its content or attributes, or to give it another name. */
  | { readonly kind: 'alter'; readonly path: string }
  /** `hasEntries`: the caller knows that the directory is not empty, so it need not be listed. */
  | { readonly kind: 'remove'; readonly path: string; readonly hasEntries?: boolean }
  /** An entry and all below it, to a place that need not exist yet. */
  | { readonly kind: 'move'; readonly path: string; readonly to: string }
  /** A rename or a hard link from one directory to another. Neither need exist yet. */
  | { readonly kind: 'pass'; readonly path: string; readonly to: string };

/** Fails as the change would for a reason that no `Stat` shows, and changes nothing. */
export type Preflight = (change: PlannedChange) => Task;

/** The same intent, as a file system underneath spells it. */
export function mapPaths(change: PlannedChange, mapPath: (path: string) => string): PlannedChange {
  const path = mapPath(change.path);
  return 'to' in change ? { ...change, path, to: mapPath(change.to) } : { ...change, path };
}

// A sandbox resolves paths itself, so an overlay beneath it never sees the links that were followed
// or the read that found nothing. These events give its read set what a direct call would.

/** One step in a wrapper's resolution of a path. */
export interface ResolutionEvent {
  /**
   * - `'missing'`: a read found nothing at `path`.
   * - `'read-link'`, `'write-link'`: a read or a change followed the link at `path`.
   * - `'redirected'`: a change reached `path` through a link that has changed since the read.
   */
  readonly kind: 'missing' | 'read-link' | 'write-link' | 'redirected';
  /** No name before its last is a link. */
  readonly path: string;
  /** The text that was still to be resolved after `path`. */
  readonly rest: string;
}

/** Gives true only for a `'write-link'` whose link is not what the read of that path met. */
export type NoteResolution = (event: ResolutionEvent) => Task<boolean>;

// What an adapter may offer to a run over many small files: to do their calls in bulk, elsewhere.

/**
 * Is told once, and never before the call that it was given to has returned. Undefined means that
 * nothing was done, for whatever reason: the caller makes the calls itself, and so learns why. An
 * error means that the work was lost on the way, and that the temporary name may be in use.
 */
export type BatchCallback = (callback: readonly Stat[] | Error | undefined) => void;

/** Takes only plain work that goes well, so it decides nothing and words no error. */
export interface Batch {
  /** To be asked before each file. It says no until a run is large enough to gain by it. */
  accepts(work: 'stat' | 'copy', from: string, to: string): boolean;
  /** Answers with what `lstat` says of both. */
  statPair(from: string, to: string, callback: BatchCallback): void;
  /**
   * Copies a small regular file with its mode and time to the temporary name, and renames that.
   * Answers with what `lstat` said of the source just before.
   */
  copy(from: string, to: string, tempPath: string, callback: BatchCallback): void;
  /** From now on no copy is renamed. All that was handed over is still answered. */
  cancel(): void;
}
