// What is used of the File System API, spelt out so that no project needs the DOM's types for ours.

export interface DirectoryHandle {
  readonly kind: 'directory';
  getFileHandle(name: string, options?: { create: boolean }): Promise<FileHandle>;
  getDirectoryHandle(name: string, options?: { create: boolean }): Promise<DirectoryHandle>;
  removeEntry(name: string): Promise<void>;
  /** The names that lead to a descendant, or null for anything else. */
  resolve(other: DirectoryHandle): Promise<string[] | null>;
  values(): AsyncIterable<{ readonly kind: 'file' | 'directory'; readonly name: string }>;
}

export interface FileHandle {
  readonly kind: 'file';
  /** A snapshot, which cannot be read once the file has changed. */
  getFile(): Promise<Blob & { readonly lastModified: number }>;
  /** Missing in Safari before 26. */
  createWritable?(): Promise<Writable>;
  /** Not in every browser, and not for every folder. */
  move?(directory: DirectoryHandle, name: string): Promise<void>;
}

/** Fills a hidden file, which takes the place of the real one at `close`. */
export interface Writable {
  write(data: Uint8Array | Blob): Promise<void>;
  close(): Promise<void>;
  abort(): Promise<void>;
}
