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
  /** Names the file itself, as `store:device:inode`: the same under every path and wrapper. */
  readonly id?: string;
  /** The owner, where the storage has owners. */
  readonly uid?: number;
}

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

/** The operations of the port as `fs.sync` offers them. Paths are literal, never patterns. */
export interface SyncOperations<Handle = SyncFileHandle> {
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
    options?: { mode?: number; exclusive?: boolean },
  ): void;
  mkdir(path: string, options?: { recursive?: boolean; mode?: number }): void;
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
  symlink?(target: string, path: string): void;
  chmod?(path: string, mode: number): void;
  setMtime?(path: string, mtimeMs: number): void;
  /** Fails as reading or writing `path` would. */
  access?(path: string, intent: 'read' | 'write'): void;
}

/** Facts about a storage that let an overlay foresee its answers. */
export interface Traits {
  /** The bits that a new file's mode loses. Taken as `0o022` when absent. */
  readonly umask?: number;
  /** Whether modes bind the caller: false for root. When absent, an overlay refuses nothing for them. */
  readonly enforcesModes?: boolean;
  /** The caller, to compare with a `Stat`'s `uid`. When absent, the caller owns everything. */
  readonly uid?: number;
  /** The clock that stamps files. Taken as `Date.now` when absent. */
  readonly now?: () => number;
}

/** The port: every read and write of the library goes through one of these. */
export interface FileSystem extends Promised<SyncOperations<FileHandle>> {
  /** The same operations without promises, where the storage allows. */
  readonly sync?: SyncOperations;
  readonly traits?: Traits;
}

/** A file system that the `…Sync` functions accept. */
export interface SyncFileSystem extends FileSystem {
  readonly sync: SyncOperations;
}

/** A file system with every operation but `copyFrom`, sync and async: the disk, or memory. */
export interface FullFileSystem extends Full<Promised<SyncOperations<FileHandle>>> {
  readonly sync: Full<SyncOperations>;
  readonly traits?: Traits;
}

/** What a wrapper around `Base` is sure to offer. */
export type Wrapped<Base extends FileSystem> = Base extends FullFileSystem
  ? FullFileSystem
  : Base extends SyncFileSystem
    ? SyncFileSystem
    : FileSystem;

/** The name of an operation of the port. */
export type Operation = keyof SyncOperations;

type Full<T extends { copyFrom?: unknown }> = Required<Omit<T, 'copyFrom'>> & Pick<T, 'copyFrom'>;

type Promised<T> = { [Name in keyof T]: PromisedCall<T[Name]> };

type PromisedCall<F> = F extends (...args: infer Args) => infer Result
  ? (...args: Args) => Promise<Result>
  : F;

export const REQUIRED_OPERATIONS = [
  'readdir',
  'stat',
  'lstat',
  'realpath',
  'readFile',
  'writeFile',
  'mkdir',
  'rename',
  'unlink',
  'rmdir',
] as const satisfies Operation[];

export const OPERATIONS = [
  ...REQUIRED_OPERATIONS,
  'open',
  'flush',
  'copyFile',
  'copyFrom',
  'readlink',
  'symlink',
  'chmod',
  'setMtime',
  'access',
] as const satisfies Operation[];

/** The path that a call is about, which its errors name. */
export function pathArgument(operation: string, args: readonly unknown[]): string {
  const path = args[operation === 'symlink' || operation === 'copyFrom' ? 1 : 0];
  return typeof path === 'string' ? path : '';
}
