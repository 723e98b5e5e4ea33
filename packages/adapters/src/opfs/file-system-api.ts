// The parts of the browser's File System API that the adapter uses, and the mapping of its
// exceptions to errno codes. The types are declared here, so that users need no DOM types.
import { FileSystemError } from '@treeport/fs';

/** A subset of `FileSystemDirectoryHandle`. */
export interface OpfsDirectoryHandle {
  readonly kind: 'directory';
  getFileHandle(name: string, options?: { create: boolean }): Promise<OpfsFileHandle>;
  getDirectoryHandle(name: string, options?: { create: boolean }): Promise<OpfsDirectoryHandle>;
  removeEntry(name: string): Promise<void>;
  /** Returns the path components that lead to a descendant, or null for any other handle. */
  resolve(other: OpfsDirectoryHandle): Promise<string[] | null>;
  values(): AsyncIterable<{ readonly kind: 'file' | 'directory'; readonly name: string }>;
}

/** A subset of `FileSystemFileHandle`. */
export interface OpfsFileHandle {
  readonly kind: 'file';
  /** Returns a snapshot, which becomes unreadable once the file changes. */
  getFile(): Promise<Blob & { readonly lastModified: number }>;
  /** Missing in Safari before version 26. */
  createWritable?(): Promise<OpfsWritable>;
  /** Missing in some browsers, and not supported for every directory. */
  move?(directory: OpfsDirectoryHandle, name: string): Promise<void>;
}

/** A subset of `FileSystemWritableFileStream`. `close` swaps its temp file in for the real one. */
export interface OpfsWritable {
  write(data: Uint8Array | Blob): Promise<void>;
  close(): Promise<void>;
  abort(): Promise<void>;
}

const PERMISSION_DENIED = ['EACCES', 'the page has no permission for this folder'] as const;
const FILE_CHANGED = ['ESTALE', 'the file changed while it was in use'] as const;

/** Keyed by the `name` of the exception. Any other becomes `EIO`. */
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

/** Awaits a browser call, and rethrows its exception as a `FileSystemError`. */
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

/** Like `translateErrors`, but resolves to undefined for exceptions with one of these names. */
export function ignoreErrors<T>(names: string[], call: Promise<T>): Promise<T | undefined> {
  return translateErrors(
    call.catch((error: Error) => (names.includes(error.name) ? undefined : Promise.reject(error))),
  );
}

/**
 * Looks up an entry of either type. The API has one getter per type, and `isLikelyFile` selects
 * which to try first. Returns undefined if the entry does not exist or the name is invalid.
 */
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
