// Decides which headers an object gets when it is written, copied or renamed.
//
// A rename keeps all headers, while a write derives Content-Type and Cache-Control for its key. In
// S3 both can arrive as a copy: "write a temp file, then rename it" is really a write, and
// restoring a backup is really a rename. So `HeaderPolicy` tracks where temp objects came from.
import type { CreateMultipartUploadRequest } from '@aws-sdk/client-s3';
import {
  field,
  pathOfNode,
  throwErrno,
  validator,
  type ObjectNode,
  type ResolvedPath,
} from '@treeport/fs';
import type { Bucket } from './bucket.ts';
import type { RawExpires } from './commands.ts';
import { ignoreCodes, OBJECT_CHANGED } from './errors.ts';
import { unquoteEtag } from './etags.ts';
import { isInTempPath, tempKindOf } from './keys.ts';
import type { BucketItem } from './listing.ts';
import mime from 'mime';

/** The fields of a HEAD response that a copy must send again to keep them. */
const STORED_HEADERS = [
  'BucketKeyEnabled',
  'CacheControl',
  'ContentDisposition',
  'ContentEncoding',
  'ContentLanguage',
  'ContentType',
  'ExpiresString',
  'Metadata',
  'ServerSideEncryption',
  'SSEKMSKeyId',
  'StorageClass',
  'WebsiteRedirectLocation',
] as const;

const UNKNOWN_TYPE = 'application/octet-stream';
/** The types that SDKs and servers store when an upload sets none. They are not inherited. */
const PLACEHOLDER_TYPE = /^(?:application|binary)\/octet-stream$/;
const MAX_UNTYPED_KEYS = 1000;

/** The headers and metadata that are stored with an object. */
export type ObjectHeaders = Pick<
  CreateMultipartUploadRequest & RawExpires,
  (typeof STORED_HEADERS)[number]
>;

/** The headers for the destination of a copy. */
export interface CopyHeaders {
  readonly headers: ObjectHeaders;
  /** Whether Content-Type or Cache-Control differs from the source's. */
  readonly differsFromSource: boolean;
}

/** The headers that the `headers` option of `s3Fs` can set. Each must be one line of ASCII. */
export interface S3Headers {
  /**
   * The `Content-Type` header.
   *
   * @defaultValue that of the overwritten object, or else the type for the file's extension, or
   * else `application/octet-stream`
   */
  contentType?: string | undefined;
  /**
   * The `Cache-Control` header.
   *
   * @defaultValue that of the overwritten object, or else none
   */
  cacheControl?: string | undefined;
}

/** The type of the `headers` option. */
export type HeadersCallback = (path: string) => S3Headers | undefined;

const isHeaderValue = (value: unknown) => typeof value === 'string' && /^[\t -~]+$/.test(value);

const validateHeaders = validator(() => {
  const value = field.accepting(isHeaderValue, 'a line of ASCII text');
  return field.options({ contentType: value, cacheControl: value });
});

type Node = ObjectNode & BucketItem;

/** The object that a temp object was copied from. */
interface TempOrigin {
  readonly key: string;
  readonly storageClass: ObjectHeaders['StorageClass'];
  /** Whether the temp object is an intermediate step in a rename of that object. */
  readonly isRenamed: boolean;
}

/** Computes the headers for the writes and copies of one adapter. */
export class HeaderPolicy {
  /** By the key of the temp object. An entry is dropped when that object is deleted. */
  readonly #origins = new Map<string, TempOrigin>();
  /**
   * The keys most recently written with no known content type. They are treated as staged files,
   * because programs write `index.html.123` and then rename it to `index.html`.
   */
  readonly #untypedKeys = new Set<string>();

  constructor(
    private readonly bucket: Bucket,
    private readonly callback?: HeadersCallback,
  ) {}

  /**
   * Returns the headers for new content. Content-Type and Cache-Control each come from the first
   * that has one: the user's callback, the overwritten object, `defaults`. A temp object gets only
   * `defaults`.
   */
  async forWrite(
    target: ResolvedPath<Node>,
    key: string,
    defaults?: ObjectHeaders,
  ): Promise<ObjectHeaders> {
    defaults ??= { ContentType: contentTypeOf(key) };
    if (isInTempPath(target)) return defaults;
    const { contentType, cacheControl } = this.#headersFromCallback(target);
    const needsHead = target.node && (contentType === undefined || cacheControl === undefined);
    // Ignore `EACCES`, so that credentials without read permission can still overwrite.
    const old = needsHead
      ? await this.bucket.head(key).catch(ignoreCodes('EACCES', 'ENOENT'))
      : undefined;
    const oldType = PLACEHOLDER_TYPE.test(old?.ContentType ?? '') ? undefined : old?.ContentType;
    const ContentType = contentType ?? oldType ?? defaults.ContentType;
    this.#untypedKeys.delete(key);
    if (!contentType && ContentType === UNKNOWN_TYPE && !knownTypeOf(key))
      this.#rememberUntyped(key);
    const CacheControl = cacheControl ?? old?.CacheControl ?? defaults.CacheControl;
    return { ...defaults, ContentType, CacheControl };
  }

  /**
   * Returns the headers for a copy of `file` to `key`. A rename or a rollback keeps every header.
   * So does a copy to a temp path, except for the storage class. Any other copy, and the rename of
   * a staged file, follows `forWrite`.
   *
   * @param isMove Whether the copy is the first half of a rename.
   */
  async forCopy(
    file: Node,
    target: ResolvedPath<Node>,
    key: string,
    isMove: boolean,
  ): Promise<CopyHeaders> {
    const head = await this.bucket.head(file.key);
    if (unquoteEtag(head.ETag) !== file.etag) throwErrno('ESTALE', OBJECT_CHANGED);
    const stored: ObjectHeaders = Object.fromEntries(
      STORED_HEADERS.map((name) => [name, head[name]]),
    );
    const isStaged = tempKindOf(file.name) === 'tmp' || this.#untypedKeys.has(file.key);
    const origin = this.#origins.get(file.key) ?? {
      key: file.key,
      storageClass: head.StorageClass,
      // A commit that both renames and replaces a file first copies it to a `.kept` temp name.
      isRenamed: isMove ? !isStaged : tempKindOf(target.name) === 'kept',
    };
    if (isInTempPath(target)) {
      this.#origins.set(key, origin);
      // Other storage classes charge for a minimum duration, or cannot be copied back.
      stored.StorageClass &&= 'STANDARD';
      return { headers: stored, differsFromSource: false };
    }
    stored.StorageClass = origin.storageClass;
    // A rollback to the original key, or a rename.
    if (origin.key === key || (isMove && origin.isRenamed)) {
      this.#untypedKeys.delete(key);
      return { headers: stored, differsFromSource: false };
    }
    // A type that merely matches the old extension follows the new one.
    if (stored.ContentType === contentTypeOf(origin.key)) stored.ContentType = contentTypeOf(key);
    const headers = await this.forWrite(target, key, stored);
    const { ContentType, CacheControl } = headers;
    return {
      headers,
      differsFromSource: ContentType !== head.ContentType || CacheControl !== head.CacheControl,
    };
  }

  /** Drops what is tracked for a key. Call it after deleting the object. */
  forget(key: string): void {
    this.#origins.delete(key);
    this.#untypedKeys.delete(key);
  }

  #rememberUntyped(key: string): void {
    const [oldest] = this.#untypedKeys.add(key);
    if (this.#untypedKeys.size > MAX_UNTYPED_KEYS) this.#untypedKeys.delete(oldest!);
  }

  /** Calls the user's `headers` option, and validates the result. */
  #headersFromCallback({ directory, name }: ResolvedPath<Node>): S3Headers {
    const path = pathOfNode({ parent: directory, name, type: 'file' });
    const headers = this.callback?.(path) ?? {};
    if ('then' in Object(headers)) throwErrno('EINVAL', 'the `headers` callback must not be async');
    validateHeaders('s3Fs', headers, 'the result of "headers"');
    return headers;
  }
}

function knownTypeOf(key: string): string | null {
  // Without the slash, a file named `html` would be taken for an extension.
  return mime.getType(`/${key}`);
}

function contentTypeOf(key: string): string {
  return knownTypeOf(key) ?? UNKNOWN_TYPE;
}
