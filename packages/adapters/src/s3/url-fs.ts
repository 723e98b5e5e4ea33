// The file system for the CLI's `s3://BUCKET/FOLDER` arguments. Its paths are the URLs themselves,
// so that every message shows them as the user typed them.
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
  /** The path components after the bucket. */
  readonly names: string[];
}

/**
 * A store whose root is the common parent of the URLs. The entry that a URL itself names can then
 * be a directory, be a file, or not exist yet.
 */
class UrlStore extends BucketStore {
  readonly #bucketUrl: string;
  readonly #listablePrefix: string;

  /** Takes the path components of each URL. */
  constructor(bucket: Bucket, [names, ...others]: [string[], ...string[][]]) {
    const rootNames = names.slice(0, -1);
    const isBelowRoot = (other: string[]) =>
      toDirectoryKey(other.slice(0, -1)).startsWith(toDirectoryKey(rootNames));
    while (!others.every(isBelowRoot)) rootNames.pop();
    super(bucket, toDirectoryKey(rootNames), SCHEME + [bucket.name, ...rootNames].join('/'));
    this.#bucketUrl = SCHEME + bucket.name;
    this.#listablePrefix = toDirectoryKey(names);
  }

  /**
   * Starts path resolution at the root. Ancestors of the root are assumed to exist, since a policy
   * may forbid listing them. Any other path, including a relative one, fails with `ENOENT`.
   */
  override async start(url: string): Promise<[BucketNode, string]> {
    const { root } = this;
    if (isWithin(root.name, url)) return [root, url.slice(root.name.length)];
    const path = url === SCHEME ? url : trimSlashes(url);
    if (!path.startsWith(SCHEME) || !isWithin(path, root.name)) throwErrno('ENOENT');
    // `s3://` itself has no key. It gets `/`, so that its id differs from the bucket's (key `''`).
    const key =
      path === SCHEME ? '/' : toDirectoryKey(splitPrefix(path.slice(this.#bucketUrl.length)));
    return Promise.resolve([{ ...directoryItem(key), parent: undefined, name: path }, '']);
  }

  /** A policy may allow only the first URL's own prefix, and not the root above it. */
  protected override listablePrefix(): string {
    return this.#listablePrefix;
  }
}

/**
 * Creates a file system in which the given URLs are valid paths. The SDK finds credentials as
 * usual. Throws a `USAGE` error for a malformed URL or endpoint, or for several buckets.
 *
 * @param env Supplies the region and the endpoint.
 * @param signal Stops the wait for stalled requests.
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
  // Do not echo the URL, which may contain a password.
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
    // A self-hosted server rarely has a host name for each bucket.
    ...(endpoint !== undefined && { endpoint, forcePathStyle: true }),
    // Uploads carry a Content-MD5, which every server accepts. Not all accept the SDK's checksums.
    requestChecksumCalculation: 'WHEN_REQUIRED',
    cacheMiddleware: true,
    // The SDK has no timeouts by default.
    requestHandler: { connectionTimeout: 10_000, socketTimeout: 120_000 },
  });
}

/** Returns the profile's region. Any default works, since region redirects are followed. */
function regionOfProfile(): Promise<string> {
  return new S3Client().config.region().catch(() => 'us-east-1');
}
