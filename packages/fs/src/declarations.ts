// What an adapter says of itself, so that no caller has to find it out by trying.
import type { Batch } from './batch.ts';
import type { Foresee } from './intent.ts';
import type { DependentCopies } from './overlay/dependent-copies.ts';
import type { Content } from './plan/content.ts';
import type { FileSystem, Stat } from './port.ts';
import type { NoteResolution } from './resolution-event.ts';
import type { Io } from './task/io.ts';
import { attempt, failed, type Task } from './task/task.ts';
import type { Side } from './transfer.ts';

/** Facts that hold for a whole adapter. A wrapper passes its base's on. */
export interface Traits {
  /** How paths are spelt. When absent, it is told from what `realpath` gives. */
  readonly pathSyntax?: 'posix' | 'windows';
  /** The bits that a new file's mode loses. Taken as `0o022` when absent. */
  readonly umask?: number;
  /** Whether modes bind the caller: false for root. When absent, an overlay refuses nothing for them. */
  readonly enforcesModes?: boolean;
  /** The caller, who owns what it creates. When absent, the caller owns everything. */
  readonly uid?: number;
  /** The group that a new file gets, unless its directory is set-group-id. */
  readonly gid?: number;
  /** The caller's further groups, to which it may give its own files. */
  readonly groups?: readonly number[];
  /** Whether the caller counts as the owner of every file, and may give files away. */
  readonly ownsAll?: boolean;
  /** The clock that stamps files. Taken as `Date.now` when absent. */
  readonly now?: () => number;
  /** Where processes share the storage: tells a commit that is at work from one that was killed. */
  readonly processes?: {
    /** Names this process, in letters and digits. */
    readonly own: string;
    /** Undefined for one that cannot be seen from here, as in another container. */
    isRunning(name: string): boolean | undefined;
  };
  /** Where an `etag` may be a checksum: lets bytes be compared with a file without reading it. */
  readonly checkEtag?: (stat: Stat) => EtagCheck | undefined;
  /**
   * Asked when an `etag` has not proved a file equal. True counts it as different without reading
   * it: because its etag is certainly a checksum, or because it cannot be read.
   */
  readonly isEtagMismatchFinal?: (stat: Stat) => Promise<boolean>;
}

/** Is fed some bytes piece by piece. A match proves them a file's, and no match proves nothing. */
export interface EtagCheck {
  add(piece: Uint8Array): void;
  matches(): boolean;
}

/** What a storage can do at one place. A field that is absent is not known. */
export interface Capabilities {
  /** Whether names that differ only in case are one name. */
  readonly ignoresCase?: boolean;
  /** Whether the composed and the decomposed form of an accent (NFC and NFD) are one name. */
  readonly ignoresNormalization?: boolean;
  /** A modification time that is set comes back less than this far off. `Infinity`: none can be. */
  readonly timeStepMs?: number;
  /** The first and the last modification time that are sure to be kept. */
  readonly timeRangeMs?: readonly [number, number];
  /** The bits of a mode that are kept: `0o7777` for all, 0 for none. */
  readonly modeBits?: number;
  /** Where no bits are kept: the mode that every file shows. Default: its directory's. */
  readonly fileMode?: number;
  /** Whether a file is 0o666, or 0o444 if it is read-only, and all else is 0o777, as on Windows. */
  readonly windowsModes?: boolean;
  /** Whether each file has an owner and a group of its own. */
  readonly owners?: boolean;
  readonly symlinks?: boolean;
  /** Whether a link must be told that it leads to a directory, if that is not there yet. */
  readonly typedLinks?: boolean;
  readonly hardLinks?: boolean;
  /** Whether an entry keeps its `id` for as long as it exists. */
  readonly stableIds?: boolean;
  /** Whether `rename` replaces its target in one step. */
  readonly atomicRename?: boolean;
  /** Whether a write shows all of its content or none, so that it needs no temporary name. */
  readonly atomicPut?: boolean;
  /** The characters that no name may hold. */
  readonly forbiddenCharacters?: string;
  /** Whether no name may end in a dot or a blank, or be that of a device, such as `NUL`. */
  readonly windowsNames?: boolean;
  /** Whether a name must be valid Unicode. */
  readonly unicodeNames?: boolean;
  /** Whether something is mounted at this very path. */
  readonly isMountPoint?: boolean;
  /** Between two places with the same value, `copyFile` shares the bytes and takes no time. */
  readonly cloneGroup?: string;
  /** Whether it may show the files of another device, with their own inode numbers. */
  readonly borrowsInodes?: boolean;
}

export const ALL_MODE_BITS = 0o7777;

/** What a disk made for Linux can do. */
export const POSIX_CAPABILITIES: Capabilities = Object.freeze({
  ignoresCase: false,
  timeStepMs: 0.001,
  modeBits: ALL_MODE_BITS,
  owners: true,
  symlinks: true,
  hardLinks: true,
  atomicRename: true,
  atomicPut: false,
});

/** Asking is never a reason to fail: where there is no answer, nothing is known. */
export function* capabilitiesAt(io: Io, path: string): Task<Capabilities> {
  const outcome = io.capabilities && (yield* attempt(io.capabilities(path)));
  return !outcome || failed(outcome) ? {} : outcome;
}

/**
 * What an adapter promises of its own methods. Unlike traits, these do not pass to a wrapper that
 * spreads it, since the wrapper may have replaced the very method.
 */
export interface Assurances {
  /** Its `copyFile` gives a copy the read, write and execute bits of the source. */
  readonly copyKeepsMode?: boolean;
  /** All its files are on the disk, so a pending copy may read them later. */
  readonly isDisk?: boolean;
  /** Says where the bytes that `readFile` would give lie, whatever is written to the adapter later. */
  readonly pin?: (path: string) => Task<Pinned>;
  /** For an overlay: lets a wrapper make a pending copy on it, or from it. */
  readonly pendingCopies?: PendingCopies;
  /**
   * For a wrapper with an overlay beneath it: checks the right to an existing path, and runs `use`
   * on the base's path for it. Gives undefined where no base holds the path.
   */
  readonly withBasePath?: <T>(
    path: string,
    right: 'read' | 'write',
    use: UseBasePath<T>,
  ) => Task<T | undefined>;
  /** For an overlay, and a wrapper with one beneath it: adds to the overlay's read set. */
  readonly noteResolution?: NoteResolution;
  /** Lets an overlay refuse at once what a sandbox's rules or a mount would refuse its commit. */
  readonly foresee?: Foresee;
  /** Takes the reads that a task makes without waiting for one call, and checks their way once. */
  readonly asOneCall?: <T>(task: Task<T>) => Task<T>;
  /** Gives a file that it holds back the mode of any new file, whatever that will be in its place. */
  readonly resetMode?: (path: string) => Task;
  /** For a storage that declares `atomicPut`, and that keeps no modes, times or links. */
  readonly put?: Put;
  /** Copies a file with its mode to a vacant name and dates it, as one step or not at all. */
  readonly copyNew?: (from: string, to: string, mtimeMs: number) => Task;
  /** Gives a batch for one async run, or nothing where that would go round someone's methods. */
  readonly openBatch?: () => Batch | undefined;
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
export type Put = (path: string, body: Body, expected?: Stat | 'nothing') => Task;

/** An overlay's part in a copy across file systems that reads no bytes. */
export interface PendingCopies {
  /** Makes a file a pending copy of pinned bytes. Gives the way to read them into memory after all. */
  readonly adopt: (path: string, source: Pinned) => Task<CopyUp>;
  /** The pending copies that other overlays have of its base's files. */
  readonly dependents: DependentCopies;
  /** Whether its base leads to another overlay, to which a commit would pass a pending copy on. */
  readonly isStacked: boolean;
}

/** Reads the source of pending copies into memory, so that they outlast a change to it. */
export type CopyUp = () => Task;

/** Works on a path of a wrapper's base. */
export type UseBasePath<T> = (base: FileSystem, path: string) => Task<T>;

export interface Body {
  /** As far as it is known beforehand. */
  readonly size: number;
  /** Hands over the bytes piece by piece. A piece is only lent. */
  feed(take: (piece: Uint8Array) => Task): Task;
}

export interface Pinned {
  readonly content: Content;
  /** The file systems that `content` may speak of. */
  readonly sides: readonly Side[];
  readonly mode: number;
}

const ASSURANCES = Symbol.for('treeport.assurances');

export function assure<Fs extends FileSystem>(fs: Fs, assurances: Assurances): Fs {
  return Object.defineProperty(fs, ASSURANCES, { value: assurances });
}

export function assurancesOf(fs: FileSystem): Assurances {
  return Object.hasOwn(fs, ASSURANCES) ? (Reflect.get(fs, ASSURANCES) as Assurances) : {};
}
