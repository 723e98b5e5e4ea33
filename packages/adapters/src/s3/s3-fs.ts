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

/** What `s3Fs` takes. */
export interface S3Options {
  /** Brings the credentials, the endpoint and the retries. */
  client: S3Client;
  bucket: string;
  /** The folder that is the file system's `/`, such as `'www'`. Default: the whole bucket. */
  prefix?: string | undefined;
  /** Gives the headers for a file that is written, from its path, such as `'/css/site.css'`. */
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
 * The objects of a bucket as files. It keeps no modes, times or links, and has no `sync`.
 *
 * @example
 * const destinationFs = s3Fs({ client: new S3Client(), bucket: 'example', prefix: 'www' });
 * await copyTree('site', '/', { destinationFs });
 */
export function s3Fs(options: S3Options): FileSystem {
  validateOptions('s3Fs', options);
  // What is left out is checked as null, which names it.
  validateOptions('s3Fs', { client: options.client ?? null, bucket: options.bucket ?? null });
  const { client, bucket, prefix = '', headers } = options;
  const rootKey = toDirectoryKey(splitPrefix(prefix));
  return createBucketFs(new BucketStore(new Bucket(client, bucket), rootKey, '/', headers));
}

export function createBucketFs(store: BucketStore, cancellation?: Cancellation): FileSystem {
  const inodeStore = toInodeStore(store);

  function* putOrThrow(path: string, body: PutBody, expected?: Stat | 'nothing'): Task {
    if (!path.isWellFormed()) throwErrno('EILSEQ');
    const target = yield* resolveForWrite(inodeStore, path, expected === 'nothing');
    const etag = expected === 'nothing' ? undefined : expected?.etag;
    // Not every server has conditions.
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

  function* put(path: string, body: PutBody, expected?: Stat | 'nothing'): Task {
    try {
      yield* putOrThrow(path, body, expected);
    } catch (error) {
      // The body's errors name its own file already.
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

/** One slash at either end says nothing. */
export function splitPrefix(prefix: string): string[] {
  const trimmed = prefix.replace(/^\/|\/$/g, '');
  return trimmed === '' ? [] : trimmed.split('/');
}

export function toDirectoryKey(names: readonly string[]): string {
  return names.map((name) => `${name}/`).join('');
}

export function isValidPrefix(value: unknown): boolean {
  const isText = typeof value === 'string' && value.isWellFormed();
  return isText && splitPrefix(value).every(isEntryName);
}

export function isBucketName(value: unknown): boolean {
  return typeof value === 'string' && /^(?!\.+$)[\w.-]+$/.test(value);
}

function isClient(value: unknown): boolean {
  return typeof (value as Partial<S3Client> | null)?.send === 'function';
}
