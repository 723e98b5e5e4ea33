// What an adapter says of itself, so that no caller has to find it out by trying.
import type { Stat } from './port.ts';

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
