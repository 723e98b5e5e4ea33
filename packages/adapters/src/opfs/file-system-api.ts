import { FileSystemError } from '@treeport/fs';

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
