import { recogniseAcrossBuilds } from './dual-package.ts';

/** Every error that treeport raises. Branch on `code`, which is stable, not on the message. */
export class TreeportError extends Error {
  static {
    recogniseAcrossBuilds(this, 'TreeportError');
  }

  override readonly name: string = 'TreeportError';
  readonly code: string;

  constructor(code: string, message: string, options?: ErrorOptions) {
    super(message, options);
    this.code = code;
  }
}

const REASONS: Readonly<Record<string, string>> = {
  EACCES: 'permission denied',
  EBADF: 'the file is not open for this',
  EBUSY: 'resource busy',
  EDQUOT: 'quota exceeded',
  EEXIST: 'file already exists',
  EFBIG: 'file too large',
  EILSEQ: 'the name is not valid in this file system',
  EINVAL: 'invalid argument',
  EIO: 'input/output error',
  EISDIR: 'is a directory',
  ELOOP: 'symbolic links form a loop',
  EMFILE: 'too many open files',
  ENAMETOOLONG: 'name or path too long',
  ENOENT: 'no such file or directory',
  ENOSPC: 'no space left on device',
  ENOSYS: 'operation not supported',
  ENOTDIR: 'not a directory',
  ENOTEMPTY: 'directory not empty',
  ENOTSUP: 'operation not supported',
  EPERM: 'operation not permitted',
  EROFS: 'read-only file system',
  ESTALE: 'the open file is gone',
  EXDEV: 'cannot move between devices',
};

/** A failed operation of the port. `code` is the POSIX one, such as `ENOENT`. */
export class FileSystemError extends TreeportError {
  static {
    recogniseAcrossBuilds(this, 'FileSystemError');
  }

  override readonly name: string = 'FileSystemError';
  readonly operation: string;
  readonly path: string;
  /** The cause in words, without the code or the path. */
  readonly reason: string;

  constructor(
    code: string,
    operation: string,
    path: string,
    { reason = REASONS[code] ?? 'the operation failed', ...options }: FileSystemErrorOptions = {},
  ) {
    super(code, `${code}: ${reason}, ${operation} '${path}'`, options);
    this.operation = operation;
    this.path = path;
    this.reason = reason;
  }
}

interface FileSystemErrorOptions extends ErrorOptions {
  reason?: string;
}

/** Refuses the current call from within an adapter, which adds the operation and the path. */
export function throwErrno(code: string, reason?: string): never {
  throw new FileSystemError(code, '', '', { reason });
}

/** Restates whatever an adapter threw as the failure of `operation` on `path`. */
export function wrapError(error: unknown, operation: string, path: string): FileSystemError {
  if (error instanceof FileSystemError) {
    if (error.operation === operation && error.path === path) return error;
    return new FileSystemError(error.code, operation, path, { reason: error.reason });
  }
  const given = (error as { code?: unknown } | null)?.code;
  const code = typeof given === 'string' ? given : 'UNKNOWN';
  const reason = REASONS[code] ?? (error instanceof Error ? error.message : String(error));
  return new FileSystemError(code, operation, path, { reason, cause: error });
}

/** Leaves only the code of an error that may tell of another file system. What `throwErrno` said stays. */
export function withoutCause(error: unknown): FileSystemError {
  if (error instanceof FileSystemError && error.operation === '') return error;
  return new FileSystemError(wrapError(error, '', '').code, '', '');
}

/** Whether the error says that nothing is at the path. */
export function isMissing(error: FileSystemError): boolean {
  return error.code === 'ENOENT' || error.code === 'ENOTDIR';
}
