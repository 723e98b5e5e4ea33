import type { Capabilities, Traits } from './capabilities.ts';

/** What a name stands for. `'other'` is a FIFO, a socket or a device. */
export type EntryType = 'file' | 'directory' | 'symlink' | 'other';

/** One name in a directory. */
export interface DirectoryEntry {
  readonly name: string;
  readonly type: EntryType;
}

/** What `stat` and `lstat` know of a file. */
export interface Stat {
  readonly type: EntryType;
  /** In bytes: a file's content or a link's target. The shipped adapters give a directory 0. */
  readonly size: number;
  /** The permission bits, such as `0o644`. */
  readonly mode: number;
  readonly mtimeMs: number;
  readonly ctimeMs?: number;
  /** Not enumerable in the shipped adapters, so that a read leaves two `Stat`s equal. */
  readonly atimeMs?: number;
  /** Names the file itself, as `store:device:inode`: the same under every path and wrapper. */
  readonly id?: string;
  /** The owner and the group, where the storage has them. */
  readonly uid?: number;
  readonly gid?: number;
  /** How many names the file has. The shipped adapters give a directory 1. */
  readonly nlink?: number;
  /** Where the storage has one for a file: a text that is another whenever the bytes are. */
  readonly etag?: string;
}

/** What `setOwner` takes. What is left out stays as it is. */
export type Owner = Pick<Stat, 'uid' | 'gid'>;

/** What `setTimes` takes. What is left out stays as it is. */
export type Times = Partial<Pick<Stat, 'atimeMs' | 'mtimeMs'>>;

/** An open file, as `fs.sync.open` gives it. Reads and writes go on where the last one ended. */
export interface SyncFileHandle {
  /** Reads into the start of `buffer` and returns how many bytes it read: 0 at the end. */
  read(buffer: Uint8Array): number;
  /** Writes all of `bytes`. The caller may reuse them afterwards. */
  write(bytes: Uint8Array): void;
  close(): void;
}

/** An open file, as `fs.open` gives it. */
export type FileHandle = Promised<SyncFileHandle>;

/** How `openFile` opens a file. With no option it opens an existing one to read. */
export interface OpenFileOptions {
  /** Default: true unless the file is opened to write. */
  read?: boolean | undefined;
  write?: boolean | undefined;
  /** Opens to write, and sends every write to the end, whatever its position. */
  append?: boolean | undefined;
  /** Creates the file if it is missing. */
  create?: boolean | undefined;
  /** Creates the file, and fails with `EEXIST` if anything is there, a link too. */
  exclusive?: boolean | undefined;
  /** Empties the file, which must be opened to write. */
  truncate?: boolean | undefined;
  /** Less the umask, for a file that is created. Default `0o666`. */
  mode?: number | undefined;
}

/** An open file, as `fs.sync.openFile` gives it. It outlives a rename or an unlink of its name. */
export interface SyncOpenFile {
  /** Reads into the start of `buffer` and returns how many bytes it read: 0 at the end. */
  read(buffer: Uint8Array, position: number): number;
  /** Writes all of `bytes`. A gap before them reads as zeros. */
  write(bytes: Uint8Array, position: number): void;
  /** Writes all of `bytes` at the end. */
  append(bytes: Uint8Array): void;
  /** Cuts the file to this size, or fills it up with zeros. */
  truncate(size: number): void;
  stat(): Stat;
  chmod(mode: number): void;
  setOwner(owner: Owner): void;
  setTimes(times: Times): void;
  flush(): void;
  close(): void;
}

/** An open file, as `fs.openFile` gives it. */
export type OpenFile = Promised<SyncOpenFile>;

/** The operations of the port as `fs.sync` offers them. Paths are literal, never patterns. */
export interface SyncOperations<
  Handle = SyncFileHandle,
  File = Handle extends FileHandle ? OpenFile : SyncOpenFile,
> {
  /** Lists a directory, in any order. A link has the type `'symlink'`. */
  readdir(path: string): DirectoryEntry[];
  /** Describes what a path leads to. */
  stat(path: string): Stat;
  /** As `stat`, but describes a link itself. */
  lstat(path: string): Stat;
  /** The absolute path without links. */
  realpath(path: string): string;
  readFile(path: string): Uint8Array;
  /** A string is written as UTF-8. `mode`, less the umask, applies to a new file only. */
  writeFile(
    path: string,
    data: string | Uint8Array,
    options?: { mode?: number | undefined; exclusive?: boolean | undefined },
  ): void;
  mkdir(
    path: string,
    options?: { recursive?: boolean | undefined; mode?: number | undefined },
  ): void;
  /** Replaces `to` in one step, as POSIX does. */
  rename(from: string, to: string): void;
  unlink(path: string): void;
  rmdir(path: string): void;

  /** Opens a file to read, to write from empty, or (`'wx'`) to create. */
  open?(path: string, flags: 'r' | 'w' | 'wx'): Handle;
  /** Returns once a file, or a directory's list of names, would survive a power cut. */
  flush?(path: string): void;
  /** Copies a file's bytes and its mode. It may bring the time and the owner along too. */
  copyFile?(from: string, to: string): void;
  /** As `copyFile`, from another file system. */
  copyFrom?(source: FileSystem, from: string, to: string): void;
  /** A link's target as it was written. */
  readlink?(path: string): string;
  /** On Windows a link to a directory is of its own kind, which a missing target cannot show. */
  symlink?(target: string, path: string, options?: { toDirectory?: boolean }): void;
  chmod?(path: string, mode: number): void;
  setMtime?(path: string, mtimeMs: number): void;
  /** Fails as reading or writing `path` would. */
  access?(path: string, intent: 'read' | 'write'): void;
  /** Gives the file or link at `existing` a second name: a hard link. */
  link?(existing: string, path: string): void;
  /** Sets the owner, the group or both. A link gets them itself, and is not followed. */
  setOwner?(path: string, owner: Owner): void;
  /** Sets the access time, the modification time or both. A link is not followed. */
  setTimes?(path: string, times: Times): void;
  /** Opens a file to read and write at any position. */
  openFile?(path: string, options?: OpenFileOptions): File;
  /** What the storage can do at an existing path. It may differ from mount to mount. */
  capabilities?(path: string): Capabilities;
}

/** The port: every read and write of the library goes through one of these. */
export interface FileSystem extends Removable<Promised<SyncOperations<FileHandle>>> {
  /** The same operations without promises, where the storage allows. */
  readonly sync?: SyncOperations | undefined;
  readonly traits?: Traits | undefined;
}

/** A file system that the `…Sync` functions accept. */
export interface SyncFileSystem extends FileSystem {
  readonly sync: SyncOperations;
}

/** A file system, sync and async, with handles, links, modes and times: all that a mirror uses. */
export interface FullFileSystem extends WithRequired<
  Promised<SyncOperations<FileHandle>>,
  FullOperation
> {
  readonly sync: WithRequired<SyncOperations, FullOperation>;
  readonly traits?: Traits;
}

/** A file system with every operation but `copyFrom`, sync and async: the disk, or memory. */
export interface CompleteFileSystem extends WithRequired<
  Promised<SyncOperations<FileHandle>>,
  CompleteOperation
> {
  readonly sync: WithRequired<SyncOperations, CompleteOperation>;
  readonly traits?: Traits;
}

/** What a wrapper around `Base` is sure to offer. */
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

/** A wrapper takes an optional operation away by setting it to `undefined`. */
type Removable<T> = {
  [Name in keyof T]: undefined extends T[Name] ? T[Name] | undefined : T[Name];
};

type Promised<T> = { [Name in keyof T]: PromisedCall<T[Name]> };

type PromisedCall<F> = F extends (...args: infer Args) => infer Result
  ? (...args: Args) => Promise<Result>
  : F;
