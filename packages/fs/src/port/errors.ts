// The library's error classes, and the conversion of an adapter's errors into them.
import { recogniseAcrossBuilds } from './dual-package.ts';

/**
 * The base class of the errors that treeport throws, except for the `WriterError` of
 * `treeport/writer` and the Node-style errors of a `toNodeFs` facade. Branch on `code`, not on the
 * message.
 */
export class TreeportError extends Error {
  static {
    recogniseAcrossBuilds(this, 'TreeportError');
  }

  override readonly name: string = 'TreeportError';
  /** A stable identifier: an errno such as `ENOENT`, or a name such as `INVALID_OPTIONS`. */
  readonly code: string;

  /** Creates an error with this `code`. `options.cause` is passed to `Error`. */
  constructor(code: string, message: string, options?: ErrorOptions) {
    super(message, options);
    this.code = code;
  }
}

/** The default text for each errno, like strerror(3). */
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
  /** The operation that failed, such as `'readFile'`. */
  readonly operation: string;
  /** The path that the operation was called with. */
  readonly path: string;
  /** The cause in words, without the code or the path. */
  readonly reason: string;

  /** Creates the error for a failed `operation` on `path`, as a custom adapter would throw it. */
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

/** The options of the `FileSystemError` constructor. */
interface FileSystemErrorOptions extends ErrorOptions {
  /**
   * The cause in words, for the message.
   * @defaultValue the standard text for the code, such as `permission denied` for `EACCES`
   */
  reason?: string;
}

/** Fails the current call from inside an adapter. `fromTaskFs` adds the operation and the path. */
export function throwErrno(code: string, reason?: string): never {
  throw new FileSystemError(code, '', '', { reason });
}

/** Converts whatever an adapter threw into a `FileSystemError` for `operation` on `path`. */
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

/**
 * Reduces an error to its code, so that a sandbox does not leak its base's paths. An error from
 * `throwErrno` has no path yet, and keeps its reason.
 */
export function withoutCause(error: unknown): FileSystemError {
  if (error instanceof FileSystemError && error.operation === '') return error;
  return new FileSystemError(wrapError(error, '', '').code, '', '');
}

/** Whether the error means that the path does not exist. */
export function isMissing(error: FileSystemError): boolean {
  return error.code === 'ENOENT' || error.code === 'ENOTDIR';
}
