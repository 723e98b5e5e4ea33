// just-bash's `IFileSystem`, spelt out so that this entry's types need no just-bash to be installed.

type TextEncoding = 'utf8' | 'utf-8' | 'ascii' | 'binary' | 'base64' | 'hex' | 'latin1';
export type EncodingOption = TextEncoding | { encoding?: TextEncoding | null };

export interface TypeFlags {
  isFile: boolean;
  isDirectory: boolean;
  isSymbolicLink: boolean;
}

export interface ShellStat extends TypeFlags {
  mode: number;
  size: number;
  mtime: Date;
  identity?: string;
}

/** What `toJustBash` returns: the `IFileSystem` of just-bash. */
export interface JustBashFs {
  readFile(path: string, options?: EncodingOption): Promise<string>;
  readFileBuffer(path: string): Promise<Uint8Array>;
  writeFile(path: string, content: string | Uint8Array, options?: EncodingOption): Promise<void>;
  appendFile(path: string, content: string | Uint8Array, options?: EncodingOption): Promise<void>;
  createExclusive(path: string, options: { mode: number; directory?: boolean }): Promise<void>;
  exists(path: string): Promise<boolean>;
  stat(path: string): Promise<ShellStat>;
  lstat(path: string): Promise<ShellStat>;
  mkdir(path: string, options?: { recursive?: boolean }): Promise<void>;
  readdir(path: string): Promise<string[]>;
  readdirWithFileTypes(path: string): Promise<(TypeFlags & { name: string })[]>;
  rm(path: string, options?: { recursive?: boolean; force?: boolean }): Promise<void>;
  cp(from: string, to: string, options?: { recursive?: boolean }): Promise<void>;
  mv(from: string, to: string): Promise<void>;
  chmod(path: string, mode: number): Promise<void>;
  symlink(target: string, path: string): Promise<void>;
  link(existing: string, path: string): Promise<void>;
  readlink(path: string): Promise<string>;
  realpath(path: string): Promise<string>;
  utimes(path: string, atime: Date, mtime: Date): Promise<void>;
  resolvePath(base: string, path: string): string;
  getAllPaths(): string[];
}
