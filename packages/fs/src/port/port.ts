// The `FileSystem` port: the interface through which the library does all its file access.
//
// An adapter implements ten required operations and any of the optional ones, with promises, and
// optionally again without them under `sync`. Operations follow POSIX and fail with its errno as
// the error's `code`. Users write their own adapters, so a new operation must be optional.
// `operations.ts` describes the same operations as data.
import type { Capabilities, Traits } from './capabilities.ts';

/** The type of a directory entry. `'other'` is a FIFO, a socket or a device. */
export type EntryType = 'file' | 'directory' | 'symlink' | 'other';

/** One entry of a directory listing, like Node's `Dirent`. */
export interface DirectoryEntry {
  /** The entry's name, without its directory. */
  readonly name: string;
  /** The type of the entry itself: a symlink is not followed. */
  readonly type: EntryType;
}

/** The result of `stat` and `lstat`. An adapter leaves out the optional fields that it lacks. */
export interface Stat {
  /** `stat` follows symlinks, so only `lstat` reports `'symlink'`. */
  readonly type: EntryType;
  /**
   * In bytes: a file's content or a symlink's target. The built-in adapters report 0 for a
   * directory.
   */
  readonly size: number;
  /** The permission bits, such as `0o644`. */
  readonly mode: number;
  /** The modification time, in milliseconds since the epoch. */
  readonly mtimeMs: number;
  /** The time of the last change to content or metadata, in milliseconds since the epoch. */
  readonly ctimeMs?: number;
  /**
   * The access time. It is not enumerable in the built-in adapters, so that two `Stat`s of a file
   * stay equal when the file is read in between.
   */
  readonly atimeMs?: number;
  /** The file's identity as `store:device:inode`, the same under every path and wrapper. */
  readonly id?: string;
  /** The owner's user id. */
  readonly uid?: number;
  /** The group id. */
  readonly gid?: number;
  /** The number of hard links. The built-in adapters report 1 for a directory. */
  readonly nlink?: number;
  /** An opaque version of a file's content, as in S3. It changes whenever the bytes do. */
  readonly etag?: string;
}

/** The argument of `setOwner`. An omitted id is left unchanged. */
export type Owner = Pick<Stat, 'uid' | 'gid'>;

/** The argument of `setTimes`. An omitted time is left unchanged. */
export type Times = Partial<Pick<Stat, 'atimeMs' | 'mtimeMs'>>;

/**
 * A sequential handle, from `fs.sync.open`. Each read or write continues where the last one ended.
 * For positional access, see {@link SyncOpenFile}.
 */
export interface SyncFileHandle {
  /** Reads into the start of `buffer` and returns how many bytes it read: 0 at the end. */
  read(buffer: Uint8Array): number;
  /** Writes all of `bytes`. The caller may reuse them afterwards. */
  write(bytes: Uint8Array): void;
  /** Releases the handle. Later reads and writes fail with `EBADF`. */
  close(): void;
}

/** A sequential handle, from `fs.open`. Node's `FileHandle` corresponds to {@link OpenFile}. */
export type FileHandle = Promised<SyncFileHandle>;

/** The options of `openFile`. With none, it opens an existing file for reading. */
export interface OpenFileOptions {
  /**
   * Opens for reading.
   * @defaultValue true, unless `write` or `append` is set
   */
  read?: boolean | undefined;
  /**
   * Opens for writing.
   * @defaultValue false
   */
  write?: boolean | undefined;
  /**
   * Opens for writing, and sends every write to the end of the file (`O_APPEND`).
   * @defaultValue false
   */
  append?: boolean | undefined;
  /**
   * Creates the file if it is missing (`O_CREAT`).
   * @defaultValue false
   */
  create?: boolean | undefined;
  /**
   * Creates the file, and fails with `EEXIST` if the path exists, even as a symlink (`O_EXCL`).
   * @defaultValue false
   */
  exclusive?: boolean | undefined;
  /**
   * Empties the file (`O_TRUNC`). Fails with `EINVAL` unless it is opened for writing.
   * @defaultValue false
   */
  truncate?: boolean | undefined;
  /**
   * The mode of a file that is created, before the umask is applied.
   * @defaultValue 0o666
   */
  mode?: number | undefined;
}

/**
 * A positional handle, from `fs.sync.openFile`. Like a file descriptor, it stays valid when the
 * file is renamed or unlinked.
 */
export interface SyncOpenFile {
  /** Reads into the start of `buffer` and returns how many bytes it read: 0 at the end. */
  read(buffer: Uint8Array, position: number): number;
  /** Writes all of `bytes`. A gap before them reads as zeros. */
  write(bytes: Uint8Array, position: number): void;
  /** Writes all of `bytes` at the end. */
  append(bytes: Uint8Array): void;
  /** Shortens the file to this size, or extends it with zeros. */
  truncate(size: number): void;
  /** Returns the file's metadata, as fstat(2) does. */
  stat(): Stat;
  /** Sets the permission bits. */
  chmod(mode: number): void;
  /** Sets the owner, the group or both. */
  setOwner(owner: Owner): void;
  /** Sets the access time, the modification time or both. */
  setTimes(times: Times): void;
  /** Makes the file durable, as fsync(2) does. */
  flush(): void;
  /** Releases the handle. Later calls, except `close`, fail with `EBADF`. */
  close(): void;
}

/** A positional handle, from `fs.openFile`. It corresponds to Node's `FileHandle`. */
export type OpenFile = Promised<SyncOpenFile>;

/**
 * The operations of the port in their sync form, as in `fs.sync`. Paths are literal, never
 * patterns. The built-in adapters throw a `FileSystemError` whose `code` is the POSIX errno.
 */
export interface SyncOperations<
  Handle = SyncFileHandle,
  File = Handle extends FileHandle ? OpenFile : SyncOpenFile,
> {
  /** Lists a directory, in any order. Symlinks are not followed. */
  readdir(path: string): DirectoryEntry[];
  /** Returns an entry's metadata, following symlinks. */
  stat(path: string): Stat;
  /** As `stat`, but does not follow a symlink in the last component. */
  lstat(path: string): Stat;
  /** Returns the absolute path with all symlinks resolved. */
  realpath(path: string): string;
  /** Returns a file's whole content. */
  readFile(path: string): Uint8Array;
  /**
   * Creates or replaces a file. A string is written as UTF-8. `mode`, less the umask, applies to a
   * new file only. With `exclusive`, it fails with `EEXIST` if the path exists.
   */
  writeFile(
    path: string,
    data: string | Uint8Array,
    options?: { mode?: number | undefined; exclusive?: boolean | undefined },
  ): void;
  /**
   * Creates a directory. With `recursive`, it creates missing parents and accepts an existing one.
   */
  mkdir(
    path: string,
    options?: { recursive?: boolean | undefined; mode?: number | undefined },
  ): void;
  /**
   * Moves an entry and replaces `to`, as rename(2) does. It is atomic except on volumes such as
   * object stores: see {@link Capabilities.atomicRename}.
   */
  rename(from: string, to: string): void;
  /** Removes a file or a symlink. */
  unlink(path: string): void;
  /** Removes an empty directory. */
  rmdir(path: string): void;

  /**
   * Opens a sequential handle: `'r'` reads, `'w'` creates or truncates, `'wx'` creates exclusively.
   */
  open?(path: string, flags: 'r' | 'w' | 'wx'): Handle;
  /** Makes a file, or a directory's entries, durable, as fsync(2) does. */
  flush?(path: string): void;
  /** Copies a file's bytes and mode. An adapter may also copy the mtime and the owner. */
  copyFile?(from: string, to: string): void;
  /** As `copyFile`, from another file system. */
  copyFrom?(source: FileSystem, from: string, to: string): void;
  /** Returns a symlink's target as it was written. */
  readlink?(path: string): string;
  /**
   * Creates a symlink. Windows has a separate kind for directories: `toDirectory` selects it when
   * the target does not exist yet.
   */
  symlink?(target: string, path: string, options?: { toDirectory?: boolean }): void;
  /** Sets the permission bits, following symlinks. */
  chmod?(path: string, mode: number): void;
  /** Sets the modification time, following symlinks. */
  setMtime?(path: string, mtimeMs: number): void;
  /** Checks a permission, as access(2) does: fails as reading or writing `path` would. */
  access?(path: string, intent: 'read' | 'write'): void;
  /** Creates `path` as a hard link to the file or symlink at `existing`. */
  link?(existing: string, path: string): void;
  /** Sets the owner, the group or both. A symlink is not followed. */
  setOwner?(path: string, owner: Owner): void;
  /** Sets the access time, the modification time or both. A symlink is not followed. */
  setTimes?(path: string, times: Times): void;
  /** Opens a positional handle. */
  openFile?(path: string, options?: OpenFileOptions): File;
  /** Returns the capabilities of the volume that holds an existing path. */
  capabilities?(path: string): Capabilities;
}

/**
 * The port: every read and write of the library goes through an object of this type. It has the
 * operations of {@link SyncOperations}, returning promises.
 */
export interface FileSystem extends Removable<Promised<SyncOperations<FileHandle>>> {
  /** The same operations without promises. The `…Sync` functions require them. */
  readonly sync?: SyncOperations | undefined;
  /** Facts that hold for the whole adapter, such as its umask. */
  readonly traits?: Traits | undefined;
}

/** A file system that the `…Sync` functions accept. */
export interface SyncFileSystem extends FileSystem {
  /** The same operations without promises. */
  readonly sync: SyncOperations;
}

/**
 * A file system, sync and async, with every operation but `copyFrom`, `link`, `setOwner`,
 * `setTimes`, `openFile` and `capabilities`. {@link CompleteFileSystem} has the last five too.
 */
export interface FullFileSystem extends WithRequired<
  Promised<SyncOperations<FileHandle>>,
  FullOperation
> {
  /** The same operations without promises. */
  readonly sync: WithRequired<SyncOperations, FullOperation>;
  /** Facts that hold for the whole adapter. */
  readonly traits?: Traits;
}

/** A file system, sync and async, with every operation but `copyFrom`, such as disk or memory. */
export interface CompleteFileSystem extends WithRequired<
  Promised<SyncOperations<FileHandle>>,
  CompleteOperation
> {
  /** The same operations without promises. */
  readonly sync: WithRequired<SyncOperations, CompleteOperation>;
  /** Facts that hold for the whole adapter. */
  readonly traits?: Traits;
}

/** The type of a wrapper around `Base`: the most capable file-system type that `Base` satisfies. */
export type Wrapped<Base extends FileSystem> = Base extends CompleteFileSystem
  ? CompleteFileSystem
  : Base extends FullFileSystem
    ? FullFileSystem
    : Base extends SyncFileSystem
      ? SyncFileSystem
      : FileSystem;

/** The name of an operation of the port. */
export type Operation = keyof SyncOperations;

type CompleteOperation = Exclude<Operation, 'copyFrom'>;
type FullOperation = Exclude<
  CompleteOperation,
  'link' | 'setOwner' | 'setTimes' | 'openFile' | 'capabilities'
>;

type WithRequired<T, Names extends keyof T> = Required<Pick<T, Names>> & Omit<T, Names>;

/** Lets a wrapper remove an optional operation by setting it to `undefined`. */
type Removable<T> = {
  [Name in keyof T]: undefined extends T[Name] ? T[Name] | undefined : T[Name];
};

type Promised<T> = { [Name in keyof T]: PromisedCall<T[Name]> };

type PromisedCall<F> = F extends (...args: infer Args) => infer Result
  ? (...args: Args) => Promise<Result>
  : F;
