// `s3Fs`: the objects of an S3 bucket as a file system.
//
// A file is an object. A directory is a key prefix that ends in `/`. It exists while any key has
// that prefix, so an empty one needs a "marker": an empty object whose key is the prefix itself.
//
// `objectStoreFs` resolves paths and applies the POSIX rules. `BucketStore` maps its operations to
// listings, uploads, downloads and copies, and `Bucket` sends every request. Invariants:
//
// - An upload appears whole or not at all, and a download never mixes two versions of an object.
// - A listing is complete or it fails, since a mirror deletes whatever the source does not list.
// - No error contains credentials.
import type { S3Client } from '@aws-sdk/client-s3';
import {
  attachHooks,
  callAndAwait,
  failed,
  field,
  isEntryName,
  objectStoreFs,
  resolveForWrite,
  throwErrno,
  toInodeStore,
  validator,
  wrapError,
  type FileSystem,
  type PutBody,
  type Stat,
  type Task,
} from '@treeport/fs';
import { BucketStore } from './bucket-store.ts';
import { Bucket, IF_NOT_EXISTS } from './bucket.ts';
import type { Cancellation } from './cancellation.ts';
import { OBJECT_CHANGED } from './errors.ts';
import { checkEtag } from './etags.ts';
import type { S3Headers } from './headers.ts';
import * as z from 'zod/mini';

/** Options for {@link s3Fs}. */
export interface S3Options {
  /** The SDK client, which supplies the credentials, the endpoint and the retry policy. */
  client: S3Client;
  /** The name of an existing bucket, without `s3://`. */
  bucket: string;
  /**
   * The key prefix that becomes the file system's `/`, such as `'sites/www'`.
   *
   * @defaultValue `''`, the whole bucket
   */
  prefix?: string | undefined;
  /**
   * Returns the headers for a file that is being written, given its path, such as
   * `'/css/site.css'`. It must not be async, and may return undefined for the defaults.
   * @defaultValue the defaults of {@link S3Headers}
   */
  headers?: ((path: string) => S3Headers | undefined) | undefined;
}

const validateOptions = validator(() =>
  field.options({
    client: z.custom(isClient, 'an S3Client from @aws-sdk/client-s3'),
    bucket: z.custom(isBucketName, "a bucket's name, without s3:// or a slash"),
    prefix: z.custom(isValidPrefix, "a folder such as 'sites/www', without //, . or .."),
    headers: field.callback(),
  }),
);

/**
 * Creates a file system on the objects of a bucket. It stores no modes, symlinks or hard links,
 * cannot set times, and has no `sync`. It makes no request until it is used.
 *
 * Besides the usual codes, its operations fail with `ENODEV` (no such bucket), `EHOSTUNREACH`
 * (network failure), `EAGAIN` (throttled) or `ESTALE` (another writer changed the object).
 *
 * @throws `TreeportError` with the code `INVALID_OPTIONS` for a missing, unknown or invalid option.
 * @example
 * const destinationFs = s3Fs({ client: new S3Client(), bucket: 'example', prefix: 'www' });
 * await copyTree('site', '/', { destinationFs });
 */
export function s3Fs(options: S3Options): FileSystem {
  validateOptions('s3Fs', options);
  // The validator accepts undefined for any option. Passing null makes it report a missing one.
  validateOptions('s3Fs', { client: options.client ?? null, bucket: options.bucket ?? null });
  const { client, bucket, prefix = '', headers } = options;
  const rootKey = toDirectoryKey(splitPrefix(prefix));
  return createBucketFs(new BucketStore(new Bucket(client, bucket), rootKey, '/', headers));
}

/** Builds the file system for a store, with the etag traits and the atomic `put` hook. */
export function createBucketFs(store: BucketStore, cancellation?: Cancellation): FileSystem {
  const inodeStore = toInodeStore(store);

  /** Streams `body` into one conditional upload. See `AtomicPut` for `expected`. */
  function* putOrThrow(path: string, body: PutBody, expected?: Stat | 'nothing'): Task {
    if (!path.isWellFormed()) throwErrno('EILSEQ');
    const target = yield* resolveForWrite(inodeStore, path, expected === 'nothing');
    const etag = expected === 'nothing' ? undefined : expected?.etag;
    // Also compare here, because some servers do not support conditional writes.
    if (etag !== undefined && etag !== target.node?.etag) throwErrno('ESTALE', OBJECT_CHANGED);
    const condition = expected === 'nothing' ? IF_NOT_EXISTS : { IfMatch: etag };
    const { add, abort, finish } = store.startUpload(target, condition, body.size);
    try {
      yield* body.feed((chunk) => callAndAwait(() => add(chunk)));
    } catch (error) {
      yield* callAndAwait(abort);
      throw error;
    }
    yield* callAndAwait(finish);
  }

  /** The `put` hook: `putOrThrow`, with the path added to its errors. */
  function* put(path: string, body: PutBody, expected?: Stat | 'nothing'): Task {
    try {
      yield* putOrThrow(path, body, expected);
    } catch (error) {
      // An error from reading the body already has the operation and the path of its source.
      throw failed(error) && error.operation === '' ? wrapError(error, 'writeFile', path) : error;
    }
  }

  const traits = {
    checkEtag,
    isEtagMismatchFinal: (stat: Stat) => store.isEtagMismatchFinal(stat),
  };
  const suspendCancellation = cancellation && (() => cancellation.suspend());
  return attachHooks({ ...objectStoreFs(store), traits }, { put, suspendCancellation });
}

/** Splits a prefix into names, ignoring one slash at each end: `'/a/b/'` becomes `['a', 'b']`. */
export function splitPrefix(prefix: string): string[] {
  const trimmed = prefix.replace(/^\/|\/$/g, '');
  return trimmed === '' ? [] : trimmed.split('/');
}

/** Joins names into a directory's key: `['a', 'b']` becomes `'a/b/'`, and `[]` becomes `''`. */
export function toDirectoryKey(names: readonly string[]): string {
  return names.map((name) => `${name}/`).join('');
}

/** Whether `value` is well-formed text without an empty, `.` or `..` segment. */
export function isValidPrefix(value: unknown): boolean {
  const isText = typeof value === 'string' && value.isWellFormed();
  return isText && splitPrefix(value).every(isEntryName);
}

/** A loose check that rules out URLs and paths. The server enforces its own naming rules. */
export function isBucketName(value: unknown): boolean {
  return typeof value === 'string' && /^(?!\.+$)[\w.-]+$/.test(value);
}

function isClient(value: unknown): boolean {
  return typeof (value as Partial<S3Client> | null)?.send === 'function';
}
