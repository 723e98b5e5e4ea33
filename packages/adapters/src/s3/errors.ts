// Converts the SDK's errors to `FileSystemError`s. An SDK error may contain an access key id, a
// signature or a session token, so it is never kept as the `cause`, and the server's message is
// never copied.
import { FileSystemError } from '@treeport/fs';

type Errno = readonly [code: string, reason?: string];

interface SdkError {
  readonly name?: string;
  readonly code?: string;
  readonly message?: string;
  readonly $metadata?: { readonly httpStatusCode?: number; readonly attempts?: number };
}

/** The reason for every `ESTALE`. */
export const OBJECT_CHANGED = 'another writer has changed the object';

const THROTTLED: Errno = ['EAGAIN', 'the server is throttling requests'];
const WRONG_REGION: Errno = ['EINVAL', 'the bucket is in another region than the client'];
const STALE: Errno = ['ESTALE', OBJECT_CHANGED];

/** Keyed by the `name` of the SDK's error, which is usually S3's error code. */
const ERRNO_BY_NAME: Readonly<Record<string, Errno>> = {
  NoSuchKey: ['ENOENT'],
  NotFound: ['ENOENT'],
  NoSuchVersion: ['ENOENT'],
  NoSuchUpload: ['EIO', 'the multipart upload no longer exists'],
  InvalidAccessKeyId: ['EACCES', 'the server does not know the access key'],
  SignatureDoesNotMatch: ['EACCES', 'the secret key is not the one for the access key'],
  ExpiredToken: ['EACCES', 'the session token has expired'],
  InvalidToken: ['EACCES', 'the session token is not valid'],
  RequestTimeTooSkewed: ['EACCES', "this machine's clock is too far from the server's"],
  CredentialsProviderError: ['EACCES', 'no credentials were found'],
  InvalidObjectState: ['EACCES', 'the object is archived, and must be restored first'],
  QuotaExceeded: ['EDQUOT'],
  EntityTooLarge: ['EFBIG'],
  KeyTooLongError: ['ENAMETOOLONG'],
  InvalidObjectName: ['EINVAL', 'the server does not allow this key'],
  InvalidBucketName: ['ENODEV', 'no bucket can have this name'],
  PermanentRedirect: WRONG_REGION,
  AuthorizationHeaderMalformed: WRONG_REGION,
  ConditionalRequestConflict: STALE,
  SlowDown: THROTTLED,
  BadDigest: ['EIO', 'the upload was corrupted in transit'],
};

/** Keyed by HTTP status, for errors with an unlisted name. */
const ERRNO_BY_STATUS: Readonly<Record<number, Errno>> = {
  301: WRONG_REGION,
  401: ['EACCES', 'the server denied access'],
  403: ['EACCES', 'the server denied access'],
  412: STALE,
  416: ['ERANGE', 'the object ends before this position'],
  429: THROTTLED,
  501: ['ENOTSUP', 'the server does not implement this request'],
  503: ['EAGAIN', 'the server is unavailable, or is throttling requests'],
  507: ['ENOSPC'],
};

/** Keyed by the socket error's code. All of these become `EHOSTUNREACH`. */
const NETWORK_REASONS: Readonly<Record<string, string>> = {
  ECONNREFUSED: 'it refuses the connection',
  ECONNRESET: 'the connection broke off',
  EPIPE: 'the connection broke off',
  ENOTFOUND: 'its host name is not known',
  EAI_AGAIN: 'the DNS lookup failed',
  EHOSTUNREACH: 'there is no route to it',
  ENETUNREACH: 'there is no route to it',
  ETIMEDOUT: 'the request timed out',
  TimeoutError: 'the request timed out',
};

/** Converts anything that a request threw. The operation and the path are added by callers. */
export function toFileSystemError(error: unknown, bucket: string): FileSystemError {
  if (error instanceof FileSystemError) return error;
  const sdkError = Object(error) as SdkError;
  const [code, reason] = errnoOf(sdkError, bucket);
  const wasRetried = (sdkError.$metadata?.attempts ?? 1) > 1;
  const isUncertain = wasRetried || code === 'EHOSTUNREACH' || sdkError.name === 'NoSuchUpload';
  return new RequestError(code, reason, isUncertain);
}

/** Whether an SDK error is a 409 Conflict. */
export function isConflict(error: unknown): boolean {
  return (Object(error) as SdkError).$metadata?.httpStatusCode === 409;
}

/** A failed request. `isUncertain` is read by `mayHaveSucceeded`. */
class RequestError extends FileSystemError {
  constructor(
    code: string,
    reason: string | undefined,
    readonly isUncertain: boolean,
  ) {
    super(code, '', '', { reason });
  }
}

/** Whether a failed request may have taken effect, with only its response lost. */
export function mayHaveSucceeded(error: unknown): boolean {
  return error instanceof RequestError && error.isUncertain;
}

/** Whether `error` is a `FileSystemError` with this code. */
export function hasCode(error: unknown, code: string): boolean {
  return error instanceof FileSystemError && error.code === code;
}

/** Returns a `catch` handler that swallows errors with these codes, and rethrows all others. */
export function ignoreCodes(...codes: string[]): (error: unknown) => undefined {
  return (error) => {
    if (!codes.some((code) => hasCode(error, code))) throw error;
  };
}

function errnoOf({ name = '', code = name, message, $metadata }: SdkError, bucket: string): Errno {
  // Not `ENOENT`, which callers would take for a directory to create, or for a deleted file.
  if (name === 'NoSuchBucket') return ['ENODEV', `the bucket '${bucket}' does not exist`];
  const status = $metadata?.httpStatusCode;
  const known = ERRNO_BY_NAME[name] ?? ERRNO_BY_STATUS[status ?? 0];
  if (known) return known;
  const networkReason = NETWORK_REASONS[code];
  if (networkReason) return ['EHOSTUNREACH', `the server cannot be reached: ${networkReason}`];
  if (status === undefined) return ['EIO', `the request could not be sent: ${message ?? code}`];
  if (status < 300) return ['EIO', "the server's response cannot be parsed"];
  return [
    'EIO',
    `the server responded with ${status}${/^\w{1,40}$/.test(name) ? ` (${name})` : ''}`,
  ];
}
