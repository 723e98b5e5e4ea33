// For the command: a bucket whose paths are `s3://` URLs, so that every message spells them so.
import { S3Client } from '@aws-sdk/client-s3';
import { isWithin, throwErrno, TreeportError, trimSlashes, type FileSystem } from '@treeport/fs';
import { BucketStore, type BucketNode } from './bucket-store.ts';
import { Bucket } from './bucket.ts';
import { Cancellation } from './cancellation.ts';
import { directoryItem } from './listing.ts';
import {
  createBucketFs,
  isBucketName,
  isValidPrefix,
  splitPrefix,
  toDirectoryKey,
} from './s3-fs.ts';

const SCHEME = 's3://';

type Environment = Readonly<Record<string, string | undefined>>;

interface S3Location {
  readonly bucket: string;
  readonly names: string[];
}

/** Its root is the folder above the URLs', so that a URL's own may be missing, or be a file. */
class UrlStore extends BucketStore {
  readonly #bucketUrl: string;
  readonly #listablePrefix: string;

  constructor(bucket: Bucket, [names, ...others]: [string[], ...string[][]]) {
    const rootNames = names.slice(0, -1);
    const isBelowRoot = (other: string[]) =>
      toDirectoryKey(other.slice(0, -1)).startsWith(toDirectoryKey(rootNames));
    while (!others.every(isBelowRoot)) rootNames.pop();
    super(bucket, toDirectoryKey(rootNames), SCHEME + [bucket.name, ...rootNames].join('/'));
    this.#bucketUrl = SCHEME + bucket.name;
    this.#listablePrefix = toDirectoryKey(names);
  }

  /** The way to the root is taken on trust, since a policy may not let it be listed. No path is relative. */
  override async start(url: string): Promise<[BucketNode, string]> {
    const { root } = this;
    if (isWithin(root.name, url)) return [root, url.slice(root.name.length)];
    const path = url === SCHEME ? url : trimSlashes(url);
    if (!path.startsWith(SCHEME) || !isWithin(path, root.name)) throwErrno('ENOENT');
    const key =
      path === SCHEME ? '/' : toDirectoryKey(splitPrefix(path.slice(this.#bucketUrl.length)));
    return Promise.resolve([{ ...directoryItem(key), parent: undefined, name: path }, '']);
  }

  protected override listablePrefix(): string {
    return this.#listablePrefix;
  }
}

/**
 * The file system in which the URLs are paths. The SDK finds the credentials in its usual places.
 * The signal cancels requests that stall.
 */
export async function s3UrlFs(
  urls: readonly string[],
  env: Environment,
  signal?: AbortSignal,
): Promise<FileSystem> {
  const [{ bucket, names }, ...others] = urls.map(parseS3Url) as [S3Location, ...S3Location[]];
  if (others.some((other) => other.bucket !== bucket)) {
    throw new TreeportError(
      'USAGE',
      'The sources are in several buckets. Copy each in its own run.',
    );
  }
  const cancellation = signal && new Cancellation(signal);
  const s3Bucket = new Bucket(await createClient(env), bucket, cancellation);
  const store = new UrlStore(s3Bucket, [names, ...others.map((other) => other.names)]);
  return createBucketFs(store, cancellation);
}

function parseS3Url(url: string): S3Location {
  const [, bucket = '', prefix = ''] = /^s3:\/\/([^/]*)(.*)$/s.exec(url) ?? [];
  if (isBucketName(bucket) && isValidPrefix(prefix)) return { bucket, names: splitPrefix(prefix) };
  // It is not repeated, because people put passwords in URLs.
  const message = 'An S3 location must be s3://BUCKET or s3://BUCKET/FOLDER, without //, . or ..';
  throw new TreeportError('USAGE', message);
}

async function createClient(env: Environment): Promise<S3Client> {
  const endpoint = env.AWS_ENDPOINT_URL_S3 || env.AWS_ENDPOINT_URL || undefined;
  if (endpoint !== undefined && !(/^https?:\/\//.test(endpoint) && URL.canParse(endpoint))) {
    throw new TreeportError('USAGE', 'AWS_ENDPOINT_URL must be a URL such as https://HOST:PORT');
  }
  return new S3Client({
    region: env.AWS_REGION || env.AWS_DEFAULT_REGION || (await regionOfProfile()),
    followRegionRedirects: true,
    // A server of one's own seldom has a host name for each bucket.
    ...(endpoint !== undefined && { endpoint, forcePathStyle: true }),
    // Each upload has its MD5, which every server takes. Not all take the SDK's own checksums.
    requestChecksumCalculation: 'WHEN_REQUIRED',
    cacheMiddleware: true,
    // The SDK would wait for ever.
    requestHandler: { connectionTimeout: 10_000, socketTimeout: 120_000 },
  });
}

/** Any region will do for a start: a bucket elsewhere says where it is. */
function regionOfProfile(): Promise<string> {
  return new S3Client().config.region().catch(() => 'us-east-1');
}
