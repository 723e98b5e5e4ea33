import { FileSystemError } from '@treeport/fs';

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

const denied = ['EACCES', 'the page has no permission for this folder'] as const;
const changed = ['ESTALE', 'the file changed while it was in use'] as const;

/** By the name of what the browser throws. */
const CAUSES: Readonly<Record<string, readonly [code: string, reason?: string]>> = {
  NotFoundError: ['ENOENT'],
  QuotaExceededError: ['ENOSPC', 'the storage quota is used up'],
  NotAllowedError: denied,
  SecurityError: denied,
  NoModificationAllowedError: ['EBUSY', 'the file is open for writing, or cannot be changed'],
  InvalidModificationError: ['ENOTEMPTY'],
  TypeMismatchError: ['EEXIST'],
  NotReadableError: changed,
  InvalidStateError: changed,
  NotSupportedError: ['ENOTSUP'],
  TypeError: ['EINVAL', 'the browser does not allow this name'],
};

/** Gives the port's error for the browser's. */
export async function translated<T>(call: Promise<T>): Promise<T> {
  try {
    return await call;
  } catch (error) {
    if (error instanceof FileSystemError) throw error;
    const { name, message } = error as Error;
    const [code, reason] = CAUSES[name] ?? ['EIO', message];
    throw new FileSystemError(code, '', '', { reason, cause: error });
  }
}

/** Undefined where the call fails with one of these names. */
export function unless<T>(names: string[], call: Promise<T>): Promise<T | undefined> {
  return translated(
    call.catch((error: Error) => (names.includes(error.name) ? undefined : Promise.reject(error))),
  );
}

/** Undefined for a name that is not there, or that the browser would not allow. */
export async function findHandle(directory: DirectoryHandle, name: string, isLikelyFile = true) {
  const asFile = () => directory.getFileHandle(name);
  const asDirectory = () => directory.getDirectoryHandle(name);
  const [first, second] = isLikelyFile ? [asFile, asDirectory] : [asDirectory, asFile];
  const finding: Promise<FileHandle | DirectoryHandle> = first().catch((error: Error) =>
    error.name === 'TypeMismatchError' ? second() : Promise.reject(error),
  );
  return unless(['NotFoundError', 'TypeError'], finding);
}
