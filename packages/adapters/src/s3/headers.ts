// Decides which headers an object gets when it is written, copied or renamed.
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

/** The fields of a HEAD response that a copy has to send again. */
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
/** What SDKs and servers store when an upload sets no type. */
const PLACEHOLDER_TYPE = /^(?:application|binary)\/octet-stream$/;
const MAX_UNTYPED_KEYS = 1000;

/** What is stored with an object besides its bytes. */
export type ObjectHeaders = Pick<
  CreateMultipartUploadRequest & RawExpires,
  (typeof STORED_HEADERS)[number]
>;

/** The headers that a copy is to have. */
export interface CopyHeaders {
  readonly headers: ObjectHeaders;
  /** Whether its content headers differ from the source's. */
  readonly differsFromSource: boolean;
}

/** The headers that the caller sets on an object. */
export interface S3Headers {
  /** Default: that of the object which is overwritten, or else by the file's extension. */
  contentType?: string | undefined;
  /** Default: that of the object which is overwritten, or else none. */
  cacheControl?: string | undefined;
}

export type HeadersCallback = (path: string) => S3Headers | undefined;

const isHeaderValue = (value: unknown) => typeof value === 'string' && /^[\t -~]+$/.test(value);

const validateHeaders = validator(() => {
  const value = field.accepting(isHeaderValue, 'a line of ASCII text');
  return field.options({ contentType: value, cacheControl: value });
});

type Node = ObjectNode & BucketItem;

/** The object that a temporary object was copied from. */
interface TempOrigin {
  readonly key: string;
  readonly storageClass: ObjectHeaders['StorageClass'];
  /** Whether the temporary object stands for the original, which is being renamed. */
  readonly isRenamed: boolean;
}

export class HeaderPolicy {
  /** By the key of a temporary object, for as long as that exists. */
  readonly #origins = new Map<string, TempOrigin>();
  /**
   * The latest keys that were written under a name with no known type. Programs write
   * `index.html.123` and rename it, so such a file counts as staged.
   */
  readonly #untypedKeys = new Set<string>();

  constructor(
    private readonly bucket: Bucket,
    private readonly callback?: HeadersCallback,
  ) {}

  /** For new content: the caller's headers, then the overwritten object's, then `defaults`. */
  async forWrite(
    target: ResolvedPath<Node>,
    key: string,
    defaults?: ObjectHeaders,
  ): Promise<ObjectHeaders> {
    defaults ??= { ContentType: contentTypeOf(key) };
    if (isInTempPath(target)) return defaults;
    const { contentType, cacheControl } = this.#headersFromCallback(target);
    const needsHead = target.node && (contentType === undefined || cacheControl === undefined);
    // Credentials that may not read must still be able to overwrite.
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
   * For a copy of `file`. A rename and a rollback keep every header. Any other copy is a write,
   * and so is the rename that puts a staged file in its place.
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
      // A commit that renames a file and also replaces it first copies it to a `.kept` name.
      isRenamed: isMove ? !isStaged : tempKindOf(target.name) === 'kept',
    };
    if (isInTempPath(target)) {
      this.#origins.set(key, origin);
      // Other classes charge for a minimum time, or cannot be copied back.
      stored.StorageClass &&= 'STANDARD';
      return { headers: stored, differsFromSource: false };
    }
    stored.StorageClass = origin.storageClass;
    if (origin.key === key || (isMove && origin.isRenamed)) {
      this.#untypedKeys.delete(key);
      return { headers: stored, differsFromSource: false };
    }
    if (stored.ContentType === contentTypeOf(origin.key)) stored.ContentType = contentTypeOf(key);
    const headers = await this.forWrite(target, key, stored);
    const { ContentType, CacheControl } = headers;
    return {
      headers,
      differsFromSource: ContentType !== head.ContentType || CacheControl !== head.CacheControl,
    };
  }

  /** To be called when an object has been removed. */
  forget(key: string): void {
    this.#origins.delete(key);
    this.#untypedKeys.delete(key);
  }

  #rememberUntyped(key: string): void {
    const [oldest] = this.#untypedKeys.add(key);
    if (this.#untypedKeys.size > MAX_UNTYPED_KEYS) this.#untypedKeys.delete(oldest!);
  }

  #headersFromCallback({ directory, name }: ResolvedPath<Node>): S3Headers {
    const path = pathOfNode({ parent: directory, name, type: 'file' });
    const headers = this.callback?.(path) ?? {};
    if ('then' in Object(headers)) throwErrno('EINVAL', 'the `headers` callback must not be async');
    validateHeaders('s3Fs', headers, 'the result of "headers"');
    return headers;
  }
}

function knownTypeOf(key: string): string | null {
  // Without a slash, a file named `html` would count as an extension.
  return mime.getType(`/${key}`);
}

function contentTypeOf(key: string): string {
  return knownTypeOf(key) ?? UNKNOWN_TYPE;
}
