// Creates errors that are identical to Node's. Tools branch on `code`, `errno` and `syscall`, and
// some parse the message, so the wording here must not change.
import { failed, type FileSystemError, type Task } from '@treeport/fs';

/** The Linux errno and libuv's description for each code. */
const ERRNO_TABLE: Readonly<Record<string, readonly [number, string]>> = {
  EACCES: [13, 'permission denied'],
  EAGAIN: [11, 'resource temporarily unavailable'],
  EBADF: [9, 'bad file descriptor'],
  EBUSY: [16, 'resource busy or locked'],
  EDQUOT: [122, 'quota exceeded'],
  EEXIST: [17, 'file already exists'],
  EFBIG: [27, 'file too large'],
  EILSEQ: [84, 'illegal byte sequence'],
  EINVAL: [22, 'invalid argument'],
  EIO: [5, 'i/o error'],
  EISDIR: [21, 'illegal operation on a directory'],
  ELOOP: [40, 'too many symbolic links encountered'],
  EMFILE: [24, 'too many open files'],
  EMLINK: [31, 'too many links'],
  ENAMETOOLONG: [36, 'name too long'],
  ENFILE: [23, 'file table overflow'],
  ENOENT: [2, 'no such file or directory'],
  ENOMEM: [12, 'not enough memory'],
  ENOSPC: [28, 'no space left on device'],
  ENOSYS: [38, 'function not implemented'],
  ENOTDIR: [20, 'not a directory'],
  ENOTEMPTY: [39, 'directory not empty'],
  ENOTSUP: [95, 'operation not supported'],
  ENXIO: [6, 'no such device or address'],
  EPERM: [1, 'operation not permitted'],
  EROFS: [30, 'read-only file system'],
  ESPIPE: [29, 'invalid seek'],
  ESTALE: [116, 'stale file handle'],
  ETIMEDOUT: [110, 'connection timed out'],
  ETXTBSY: [26, 'text file is busy'],
  EXDEV: [18, 'cross-device link not permitted'],
};

/** libuv's `UV_UNKNOWN`, for a code that is not in the table. */
const UNKNOWN_ERRNO = 4094;

interface ErrnoDetails {
  readonly path?: string;
  readonly dest?: string;
  /** Used as the description for an unknown code, and for `ENOSYS`, where libuv's is too vague. */
  readonly reason?: string;
}

/** Creates the error of a failed system call: `ENOENT: no such file or directory, open 'a'`. */
export function errnoError(code: string, syscall: string, details: ErrnoDetails = {}): Error {
  const [errno, description] = ERRNO_TABLE[code] ?? [UNKNOWN_ERRNO];
  const [path, dest] = [details.path?.toWellFormed(), details.dest?.toWellFormed()];
  const reason = (code === 'ENOSYS' ? details.reason : undefined) ?? description ?? details.reason;
  const paths =
    (path === undefined ? '' : ` '${path}'`) + (dest === undefined ? '' : ` -> '${dest}'`);
  return Object.assign(
    new Error(`${code}: ${reason}, ${syscall}${paths}`),
    { errno: -errno, code, syscall },
    path !== undefined && { path },
    dest !== undefined && { dest },
  );
}

/** Converts an error of the port into Node's error for `syscall`. */
export function toNodeError(error: FileSystemError, syscall: string, path?: string, dest?: string) {
  return errnoError(error.code, syscall, { path, dest, reason: error.reason });
}

/** Runs a port task, and rethrows its failure as Node's error for the system call `name`. */
export function* asSyscall<T>(name: string, task: Task<T>, path?: string, dest?: string): Task<T> {
  try {
    return yield* task;
  } catch (error) {
    throw failed(error) ? toNodeError(error, name, path, dest) : error;
  }
}

/** Creates a `SystemError` such as `ERR_FS_EISDIR`, which Node raises itself, not the kernel. */
export function fsSystemError(code: string, summary: string, info: SystemErrorInfo): Error {
  const errno = ERRNO_TABLE[info.code]![0];
  const { syscall, path } = info;
  const message = `${summary}: ${syscall} returned ${info.code} (${info.message}) ${path}`;
  const error = Object.assign(new Error(message), { code, info: { ...info, errno } });
  return Object.assign(error, { name: 'SystemError', errno, syscall, path });
}

interface SystemErrorInfo {
  readonly code: string;
  readonly message: string;
  readonly syscall: string;
  readonly path: string;
}

/** Creates a plain error with one of Node's codes, such as `ERR_DIR_CLOSED`. */
export function codedError(code: string, message: string): Error {
  return Object.assign(new Error(message), { code });
}

/** Throws Node's `AbortError` if the signal has been aborted. */
export function throwIfAborted(signal: AbortSignal | undefined): void {
  if (!signal?.aborted) return;
  const error = new Error('The operation was aborted', { cause: signal.reason });
  throw Object.assign(error, { name: 'AbortError', code: 'ABORT_ERR' });
}

/** Whether the error is about an invalid argument. Callback functions throw these directly. */
export function isArgumentError(error: unknown): boolean {
  return argumentErrors.has(error as object);
}

const argumentErrors = new WeakSet<object>();

/** Creates a `TypeError` or `RangeError` that `isArgumentError` recognizes. */
export function argumentError(code: string, message: string): Error {
  const ErrorClass = code === 'ERR_OUT_OF_RANGE' ? RangeError : TypeError;
  const error = Object.assign(new ErrorClass(message), { code });
  argumentErrors.add(error);
  return error;
}

export function invalidArgType(name: string, expected: string, value: unknown): Error {
  const message = `The "${name}" argument must be ${expected}. Received ${describeReceived(value)}`;
  return argumentError('ERR_INVALID_ARG_TYPE', message);
}

export function invalidArgValue(name: string, problem: string, value: unknown): Error {
  const message = `The argument '${name}' ${problem}. Received ${describeReceived(value)}`;
  return argumentError('ERR_INVALID_ARG_VALUE', message);
}

export function outOfRange(name: string, range: string, value: number | bigint): Error {
  const message = `The value of "${name}" is out of range. It must be ${range}. Received ${value}`;
  return argumentError('ERR_OUT_OF_RANGE', message);
}

/** Describes a value as Node does after "Received". */
function describeReceived(value: unknown): string {
  if (value === null || value === undefined) return String(value);
  if (typeof value === 'function') return `function ${value.name}`;
  if (typeof value === 'object') return `an instance of ${value.constructor?.name ?? 'Object'}`;
  const text = (value as string | number).toString();
  return `type ${typeof value} (${typeof value === 'string' ? `'${text}'` : text})`;
}
