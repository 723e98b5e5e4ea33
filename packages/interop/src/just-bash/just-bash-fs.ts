// A copy of just-bash's `IFileSystem` type, so that our types compile without just-bash installed.

type TextEncoding = 'utf8' | 'utf-8' | 'ascii' | 'binary' | 'base64' | 'hex' | 'latin1';
/** A text encoding, alone or in an options object. Leaving it out means UTF-8. */
export type EncodingOption = TextEncoding | { encoding?: TextEncoding | null };

/** An entry's type. All three flags are false for a FIFO, socket or device. */
export interface TypeFlags {
  /** Whether the entry is a regular file. */
  isFile: boolean;
  /** Whether the entry is a directory. */
  isDirectory: boolean;
  /** Whether the entry is a symlink. Always false from `stat`, which follows symlinks. */
  isSymbolicLink: boolean;
}

/** The result of `stat` and `lstat`. */
export interface ShellStat extends TypeFlags {
  /** Permission bits only. */
  mode: number;
  /** In bytes. */
  size: number;
  /** The modification time. */
  mtime: Date;
  /** The adapter's `Stat.id`, if it has one: equal for all hard links to a file. */
  identity?: string;
}

/**
 * The `IFileSystem` of just-bash, as returned by {@link toJustBash}. Relative paths start from `/`.
 * A failed call rejects with a `FileSystemError` whose message starts with the errno code.
 */
export interface JustBashFs {
  /** Reads a file as text. */
  readFile(path: string, options?: EncodingOption): Promise<string>;
  /** Reads a file as bytes. */
  readFileBuffer(path: string): Promise<Uint8Array>;
  /** Creates or replaces a file, and creates missing parent directories. */
  writeFile(path: string, content: string | Uint8Array, options?: EncodingOption): Promise<void>;
  /** Appends to a file. Creates the file and its parent directories if they are missing. */
  appendFile(path: string, content: string | Uint8Array, options?: EncodingOption): Promise<void>;
  /** Creates an empty file or directory. Fails with `EEXIST` if the path exists. */
  createExclusive(path: string, options: { mode: number; directory?: boolean }): Promise<void>;
  /** Whether `stat` succeeds, so false for a dangling symlink. */
  exists(path: string): Promise<boolean>;
  /** Returns an entry's metadata, following symlinks. */
  stat(path: string): Promise<ShellStat>;
  /** Like `stat`, but does not follow a final symlink. */
  lstat(path: string): Promise<ShellStat>;
  /** Creates a directory, and with `recursive` its missing parents. */
  mkdir(path: string, options?: { recursive?: boolean }): Promise<void>;
  /** Lists a directory's names, sorted. */
  readdir(path: string): Promise<string[]>;
  /** Like `readdir`, with each entry's type. */
  readdirWithFileTypes(path: string): Promise<(TypeFlags & { name: string })[]>;
  /** Removes an entry. A non-empty directory needs `recursive`; `force` ignores `ENOENT`. */
  rm(path: string, options?: { recursive?: boolean; force?: boolean }): Promise<void>;
  /** Copies a file, or with `recursive` a tree. */
  cp(from: string, to: string, options?: { recursive?: boolean }): Promise<void>;
  /** Renames an entry, or copies and removes it across devices. */
  mv(from: string, to: string): Promise<void>;
  /** Sets the permission bits. */
  chmod(path: string, mode: number): Promise<void>;
  /** Creates a symlink at `path`. */
  symlink(target: string, path: string): Promise<void>;
  /** Creates a hard link at `path`. */
  link(existing: string, path: string): Promise<void>;
  /** Returns a symlink's target as it was written. */
  readlink(path: string): Promise<string>;
  /** Returns the absolute path with all symlinks resolved. */
  realpath(path: string): Promise<string>;
  /** Sets the access and modification times, following symlinks. */
  utimes(path: string, atime: Date, mtime: Date): Promise<void>;
  /** Resolves `path` against `base` lexically, like `path.resolve`. */
  resolvePath(base: string, path: string): string;
  /** Always returns an empty list, which just-bash allows. */
  getAllPaths(): string[];
}
