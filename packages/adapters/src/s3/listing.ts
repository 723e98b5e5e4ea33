// Lists directories and looks up single keys with `ListObjectsV2`. Every page is validated, and a
// malformed listing fails with `EIO`, because a mirror would delete the entries that are missing
// from it.
import { ListObjectsV2Command, type ListObjectsV2CommandOutput } from '@aws-sdk/client-s3';
import { throwErrno } from '@treeport/fs';
import type { Bucket } from './bucket.ts';
import { ignoreCodes } from './errors.ts';
import { unquoteEtag } from './etags.ts';
import { FILE_SUFFIX, segmentToName } from './keys.ts';

/** An object or a directory. A directory's key ends in `/`, or is `''` for the whole bucket. */
export interface BucketItem {
  readonly type: 'file' | 'directory';
  readonly key: string;
  readonly size: number;
  readonly mtimeMs: number;
  readonly etag?: string;
}

/** The complete contents of one directory. */
export interface BucketListing {
  /** By file name. */
  readonly items: ReadonlyMap<string, BucketItem>;
  /** Whether an object has the directory's own key, which keeps it in existence when empty. */
  readonly hasMarker: boolean;
  /** How many pages it took. */
  readonly requestCount: number;
}

/** Returns the item for a directory, which has no size or time in S3. */
export function directoryItem(key: string): BucketItem {
  return { type: 'directory', key, size: 0, mtimeMs: 0 };
}

/**
 * Lists the directory whose key is `prefix`. If a file and a directory have the same name, the
 * directory keeps it, and the shadowed file gets `FILE_SUFFIX` appended until its name is unique.
 */
export async function listDirectory(bucket: Bucket, prefix: string): Promise<BucketListing> {
  const listed: BucketItem[] = [];
  let requestCount = 0;
  for await (const page of listPages(bucket, prefix)) {
    listed.push(...page);
    requestCount++;
  }
  const items = new Map<string, BucketItem>();
  const shadowed: [string, BucketItem][] = [];
  const files = listed.filter(({ type }) => type === 'file');
  for (const item of listed) {
    if (item.type === 'directory')
      items.set(segmentToName(item.key.slice(prefix.length, -1)), item);
  }
  for (const file of files.filter((each) => !isMarker(each))) {
    const name = segmentToName(file.key.slice(prefix.length));
    if (items.get(name)?.type === 'directory') shadowed.push([name, file]);
    else items.set(name, file);
  }
  for (const [conflictingName, file] of shadowed) {
    let name = conflictingName;
    while (items.has(name)) name += FILE_SUFFIX;
    items.set(name, file);
  }
  return { items, hasMarker: files.some(({ key }) => key === prefix), requestCount };
}

/** Looks up one key without a full listing. The directory `key/` shadows the object `key`. */
export async function findItem(bucket: Bucket, key: string): Promise<BucketItem | undefined> {
  const [firstChild, first] = await Promise.all([
    firstWithPrefix(bucket, `${key}/`),
    // A policy may allow only `site/*`. The object `site` then counts as nonexistent.
    firstWithPrefix(bucket, key).catch(ignoreCodes('EACCES')),
  ]);
  if (firstChild) return directoryItem(`${key}/`);
  return first?.key === key && !isMarker(first) ? first : undefined;
}

/** Returns the first object or directory whose key starts with `prefix`. */
export async function firstWithPrefix(
  bucket: Bucket,
  prefix: string,
): Promise<BucketItem | undefined> {
  for await (const [first] of listPages(bucket, prefix, 1)) if (first) return first;
  return undefined;
}

/**
 * Whether an object is a directory marker. A nonempty object with such a key is a file instead,
 * whose last segment is empty.
 */
export function isMarker({ key, size }: Pick<BucketItem, 'key' | 'size'>): boolean {
  return key.endsWith('/') && size === 0;
}

/** Yields the validated pages of a listing, one level deep. */
async function* listPages(
  bucket: Bucket,
  Prefix: string,
  MaxKeys?: number,
): AsyncGenerator<BucketItem[]> {
  const input = {
    Bucket: bucket.name,
    Prefix,
    MaxKeys,
    Delimiter: '/',
    EncodingType: 'url',
  } as const;
  // A repeated continuation token would loop forever.
  const seenTokens = new Set<string>();
  for (let token: string | undefined; ;) {
    const command = new ListObjectsV2Command({ ...input, ContinuationToken: token });
    const page = await bucket.request((client) => client.send(command));
    const items = itemsOf(page);
    const isIncomplete = page.IsTruncated === undefined || items.length < (page.KeyCount ?? 0);
    if (isIncomplete) throwBadListing('is truncated');
    if (!items.every((item) => isChild(Prefix, item)))
      throwBadListing('has keys of another folder');
    yield items;
    if (!page.IsTruncated) return;
    token = page.NextContinuationToken;
    if (!token || seenTokens.has(token))
      throwBadListing('is truncated, and has no usable continuation token');
    seenTokens.add(token);
  }
}

/** Converts one page, and decodes its keys. */
function itemsOf({ Contents = [], CommonPrefixes = [], EncodingType }: ListObjectsV2CommandOutput) {
  function decode(key: string | undefined): string {
    if (key === undefined) throwBadListing('has an entry without a key');
    try {
      return EncodingType === 'url' ? decodeURIComponent(key.replaceAll('+', ' ')) : key;
    } catch {
      throwBadListing('has a key that is not UTF-8');
    }
  }

  const files = Contents.map(({ Key, Size, LastModified, ETag }): BucketItem => {
    if (Size === undefined) throwBadListing('has an object without a size');
    const mtimeMs = LastModified?.getTime() ?? 0;
    return { type: 'file', key: decode(Key), size: Size, mtimeMs, etag: unquoteEtag(ETag) };
  });
  return [...files, ...CommonPrefixes.map(({ Prefix }) => directoryItem(decode(Prefix)))];
}

/** Whether an item is directly below `prefix`, so that its name cannot contain a slash. */
function isChild(prefix: string, { type, key }: BucketItem): boolean {
  const rest = key.slice(prefix.length);
  const isOneSegment = type === 'file' ? !rest.includes('/') : /^[^/]*\/$/.test(rest);
  return key.startsWith(prefix) && isOneSegment;
}

function throwBadListing(problem: string): never {
  throwErrno('EIO', `the server's listing ${problem}`);
}
