import { FileSystemError } from '@treeport/fs';

// What is used of the File System API, spelt out so that no project needs the DOM's types for ours.

export interface OpfsDirectoryHandle {
  readonly kind: 'directory';
  getFileHandle(name: string, options?: { create: boolean }): Promise<OpfsFileHandle>;
  getDirectoryHandle(name: string, options?: { create: boolean }): Promise<OpfsDirectoryHandle>;
  removeEntry(name: string): Promise<void>;
  /** The names that lead to a descendant, or null for anything else. */
  resolve(other: OpfsDirectoryHandle): Promise<string[] | null>;
  values(): AsyncIterable<{ readonly kind: 'file' | 'directory'; readonly name: string }>;
}

export interface OpfsFileHandle {
  readonly kind: 'file';
  /** A snapshot, which cannot be read once the file has changed. */
  getFile(): Promise<Blob & { readonly lastModified: number }>;
  /** Missing in Safari before 26. */
  createWritable?(): Promise<OpfsWritable>;
  /** Not in every browser, and not for every folder. */
  move?(directory: OpfsDirectoryHandle, name: string): Promise<void>;
}

/** Fills a hidden file, which takes the place of the real one at `close`. */
export interface OpfsWritable {
  write(data: Uint8Array | Blob): Promise<void>;
  close(): Promise<void>;
  abort(): Promise<void>;
}

const PERMISSION_DENIED = ['EACCES', 'the page has no permission for this folder'] as const;
const FILE_CHANGED = ['ESTALE', 'the file changed while it was in use'] as const;

/** By the name of what the browser throws. */
const ERRNO_BY_NAME: Readonly<Record<string, readonly [code: string, reason?: string]>> = {
  NotFoundError: ['ENOENT'],
  QuotaExceededError: ['ENOSPC', 'the storage quota is used up'],
  NotAllowedError: PERMISSION_DENIED,
  SecurityError: PERMISSION_DENIED,
  NoModificationAllowedError: ['EBUSY', 'the file is open for writing, or cannot be changed'],
  InvalidModificationError: ['ENOTEMPTY'],
  TypeMismatchError: ['EEXIST'],
  NotReadableError: FILE_CHANGED,
  InvalidStateError: FILE_CHANGED,
  NotSupportedError: ['ENOTSUP'],
  TypeError: ['EINVAL', 'the browser does not allow this name'],
};

/** Gives the port's error for the browser's. */
export async function translateErrors<T>(call: Promise<T>): Promise<T> {
  try {
    return await call;
  } catch (error) {
    if (error instanceof FileSystemError) throw error;
    const { name, message } = error as Error;
    const [code, reason] = ERRNO_BY_NAME[name] ?? ['EIO', message];
    throw new FileSystemError(code, '', '', { reason, cause: error });
  }
}

/** Undefined where the call fails with one of these names. */
export function ignoreErrors<T>(names: string[], call: Promise<T>): Promise<T | undefined> {
  return translateErrors(
    call.catch((error: Error) => (names.includes(error.name) ? undefined : Promise.reject(error))),
  );
}

/** Undefined for a name that is not there, or that the browser would not allow. */
export async function findHandle(
  directory: OpfsDirectoryHandle,
  name: string,
  isLikelyFile = true,
) {
  const asFile = () => directory.getFileHandle(name);
  const asDirectory = () => directory.getDirectoryHandle(name);
  const [first, second] = isLikelyFile ? [asFile, asDirectory] : [asDirectory, asFile];
  const lookup: Promise<OpfsFileHandle | OpfsDirectoryHandle> = first().catch((error: Error) =>
    error.name === 'TypeMismatchError' ? second() : Promise.reject(error),
  );
  return ignoreErrors(['NotFoundError', 'TypeError'], lookup);
}
