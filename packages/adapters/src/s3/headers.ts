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
import { CHANGED, ignoring } from './errors.ts';
import { bare } from './etags.ts';
import { isTemporary, temporaryKindOf } from './keys.ts';
import type { Item } from './listing.ts';
import mime from 'mime';

/** The fields of a HEAD response that a copy has to send again. */
const STORED = [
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
const NO_TYPE = /^(?:application|binary)\/octet-stream$/;
const MAX_UNTYPED = 1000;

/** What is stored with an object besides its bytes. */
export type Headers = Pick<CreateMultipartUploadRequest & RawExpires, (typeof STORED)[number]>;

/** The headers that a copy is to have. */
export interface CopyHeaders {
  readonly headers: Headers;
  /** Whether its content headers differ from the source's. */
  readonly replaces: boolean;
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

type Node = ObjectNode & Item;

/** The object that a temporary object was copied from. */
interface Origin {
  readonly key: string;
  readonly storageClass: Headers['StorageClass'];
  /** Whether the temporary object stands for the original, which is being renamed. */
  readonly isRenamed: boolean;
}

export class HeaderPolicy {
  /** By the key of a temporary object, for as long as that exists. */
  readonly #origins = new Map<string, Origin>();
  /**
   * The latest keys that were written under a name with no known type. Programs write
   * `index.html.123` and rename it, so such a file counts as staged.
   */
  readonly #untyped = new Set<string>();

  constructor(
    private readonly bucket: Bucket,
    private readonly callback?: HeadersCallback,
  ) {}

  /** For new content: the caller's headers, then the overwritten object's, then `defaults`. */
  async forWrite(place: ResolvedPath<Node>, key: string, defaults?: Headers): Promise<Headers> {
    defaults ??= { ContentType: contentTypeOf(key) };
    if (isTemporary(place)) return defaults;
    const { contentType, cacheControl } = this.#callersFor(place);
    const needsOld = place.node && (contentType === undefined || cacheControl === undefined);
    // Credentials that may not read must still be able to overwrite.
    const old = needsOld
      ? await this.bucket.head(key).catch(ignoring('EACCES', 'ENOENT'))
      : undefined;
    const oldType = NO_TYPE.test(old?.ContentType ?? '') ? undefined : old?.ContentType;
    const ContentType = contentType ?? oldType ?? defaults.ContentType;
    this.#untyped.delete(key);
    if (!contentType && ContentType === UNKNOWN_TYPE && !knownTypeOf(key)) this.#noteUntyped(key);
    const CacheControl = cacheControl ?? old?.CacheControl ?? defaults.CacheControl;
    return { ...defaults, ContentType, CacheControl };
  }

  /**
   * For a copy of `file`. A rename and a rollback keep every header. Any other copy is a write,
   * and so is the rename that puts a staged file in its place.
   */
  async forCopy(
    file: Node,
    place: ResolvedPath<Node>,
    key: string,
    isMove: boolean,
  ): Promise<CopyHeaders> {
    const head = await this.bucket.head(file.key);
    if (bare(head.ETag) !== file.etag) throwErrno('ESTALE', CHANGED);
    const stored: Headers = Object.fromEntries(STORED.map((name) => [name, head[name]]));
    const isStaged = temporaryKindOf(file.name) === 'tmp' || this.#untyped.has(file.key);
    const origin = this.#origins.get(file.key) ?? {
      key: file.key,
      storageClass: head.StorageClass,
      // A commit that renames a file and also replaces it first copies it to a `.kept` name.
      isRenamed: isMove ? !isStaged : temporaryKindOf(place.name) === 'kept',
    };
    if (isTemporary(place)) {
      this.#origins.set(key, origin);
      // Other classes charge for a minimum time, or cannot be copied back.
      stored.StorageClass &&= 'STANDARD';
      return { headers: stored, replaces: false };
    }
    stored.StorageClass = origin.storageClass;
    if (origin.key === key || (isMove && origin.isRenamed)) {
      this.#untyped.delete(key);
      return { headers: stored, replaces: false };
    }
    if (stored.ContentType === contentTypeOf(origin.key)) stored.ContentType = contentTypeOf(key);
    const headers = await this.forWrite(place, key, stored);
    const { ContentType, CacheControl } = headers;
    return {
      headers,
      replaces: ContentType !== head.ContentType || CacheControl !== head.CacheControl,
    };
  }

  /** To be called when an object has been removed. */
  forget(key: string): void {
    this.#origins.delete(key);
    this.#untyped.delete(key);
  }

  #noteUntyped(key: string): void {
    const [oldest] = this.#untyped.add(key);
    if (this.#untyped.size > MAX_UNTYPED) this.#untyped.delete(oldest!);
  }

  #callersFor({ directory, name }: ResolvedPath<Node>): S3Headers {
    const path = pathOfNode({ parent: directory, name, type: 'file' });
    const given = this.callback?.(path) ?? {};
    if ('then' in Object(given)) throwErrno('EINVAL', 'the `headers` callback must not be async');
    validateHeaders('s3Fs', given, 'the result of "headers"');
    return given;
  }
}

function knownTypeOf(key: string): string | null {
  // Without a slash, a file named `html` would count as an extension.
  return mime.getType(`/${key}`);
}

function contentTypeOf(key: string): string {
  return knownTypeOf(key) ?? UNKNOWN_TYPE;
}
