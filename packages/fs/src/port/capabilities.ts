// What an adapter declares about itself, so that callers need not find it out by trial and error:
// `Traits` for the whole adapter, and `Capabilities` for each volume.
import type { Stat } from './port.ts';

/** Facts that hold for a whole adapter. A wrapper derives them from those of its base. */
export interface Traits {
  /** The syntax of paths. When absent, it is inferred from the result of `realpath`. */
  readonly pathSyntax?: 'posix' | 'windows';
  /**
   * The permission bits that are cleared from a new file's mode.
   * @defaultValue 0o022
   */
  readonly umask?: number;
  /**
   * Whether permission bits restrict the caller: false for root. When absent, an overlay predicts
   * no `EACCES` from them.
   */
  readonly enforcesModes?: boolean;
  /**
   * The caller's user id, which owns new files. When absent, the caller counts as the owner of
   * every file.
   */
  readonly uid?: number;
  /** The caller's group id, which a new file gets unless its directory is set-group-id. */
  readonly gid?: number;
  /** The caller's supplementary groups, to which it may chown its own files. */
  readonly groups?: readonly number[];
  /** Whether the caller may act as any file's owner and chown it (`CAP_FOWNER`, `CAP_CHOWN`). */
  readonly ownsAll?: boolean;
  /**
   * The clock behind file timestamps.
   * @defaultValue `Date.now`
   */
  readonly now?: () => number;
  /**
   * For a file system that processes share: tells the temporary files of a running commit from
   * those of a killed one.
   */
  readonly processes?: {
    /**
     * Identifies this process, in letters and digits.
     */
    readonly own: string;
    /**
     * Returns undefined for a process that is not visible from here, as in another container.
     */
    isRunning(name: string): boolean | undefined;
  };
  /** For etags that may be checksums: compares bytes with a file without downloading that file. */
  readonly checkEtag?: (stat: Stat) => EtagCheck | undefined;
  /**
   * Called when `checkEtag` has not proved a file equal. True counts the file as different without
   * reading it, because its etag is certainly a checksum or because it cannot be read.
   */
  readonly isEtagMismatchFinal?: (stat: Stat) => Promise<boolean>;
}

/**
 * Compares bytes, added in chunks, with an etag. A match proves equality; a mismatch proves
 * nothing.
 */
export interface EtagCheck {
  /** Adds the next chunk of the bytes to compare. */
  add(chunk: Uint8Array): void;
  /** Whether the bytes that were added match the etag. */
  matches(): boolean;
}

/** The features and limits of the volume at one path. An absent field is unknown. */
export interface Capabilities {
  /** Whether names that differ only in case denote the same entry. */
  readonly ignoresCase?: boolean;
  /** Whether the NFC and NFD forms of a name denote the same entry. */
  readonly ignoresNormalization?: boolean;
  /** The resolution of modification times: 2000 on FAT. `Infinity` means that none can be set. */
  readonly timeStepMs?: number;
  /** The earliest and the latest modification time that the volume can store. */
  readonly timeRangeMs?: readonly [number, number];
  /** The mode bits that the volume stores: `0o7777` for all, 0 for none. */
  readonly modeBits?: number;
  /**
   * For a volume that stores no mode bits: the mode that every file reports.
   * @defaultValue the mode of the file's directory
   */
  readonly fileMode?: number;
  /**
   * Whether modes are Windows': 0o666 for a file, 0o444 if read-only, and 0o777 for other entries.
   */
  readonly windowsModes?: boolean;
  /** Whether each file has an owner and a group of its own. */
  readonly owners?: boolean;
  /** Whether the volume can store symlinks. */
  readonly symlinks?: boolean;
  /**
   * Whether file and directory symlinks are different kinds, as on Windows: see the `toDirectory`
   * option of `symlink`.
   */
  readonly typedLinks?: boolean;
  /** Whether the volume can store hard links. */
  readonly hardLinks?: boolean;
  /** Whether an entry keeps its `id` for as long as it exists. FAT's inode numbers do not. */
  readonly stableIds?: boolean;
  /** Whether `rename` replaces its target atomically. */
  readonly atomicRename?: boolean;
  /** Whether writing a whole file is atomic, as in S3, so that no temporary file is needed. */
  readonly atomicPut?: boolean;
  /** The characters that a name must not contain. */
  readonly forbiddenCharacters?: string;
  /** Whether Windows' rules apply: no trailing dot or space, and no device name such as `NUL`. */
  readonly windowsNames?: boolean;
  /** Whether a name must be valid Unicode. */
  readonly unicodeNames?: boolean;
  /** Whether this path is a mount point. */
  readonly isMountPoint?: boolean;
  /**
   * The reflink domain: between two paths with the same value, `copyFile` clones instead of
   * copying.
   */
  readonly cloneGroup?: string;
  /** Whether entries may have the inode numbers of another device, as under a FUSE passthrough. */
  readonly borrowsInodes?: boolean;
}

/** The permission bits, plus set-user-id, set-group-id and sticky. */
export const ALL_MODE_BITS = 0o7777;

/** The capabilities of a native Linux file system, such as ext4. */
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
