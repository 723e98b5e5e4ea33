// Asking the server what a folder holds. A listing is whole, or it is an error.
import { ListObjectsV2Command, type ListObjectsV2CommandOutput } from '@aws-sdk/client-s3';
import { throwErrno } from '@treeport/fs';
import type { Bucket } from './bucket.ts';
import { ignoreCodes } from './errors.ts';
import { unquoteEtag } from './etags.ts';
import { FILE_SUFFIX, segmentToName } from './keys.ts';

/** An object, or a folder. A folder's key ends in a slash, unless it is the whole bucket. */
export interface BucketItem {
  readonly type: 'file' | 'directory';
  readonly key: string;
  readonly size: number;
  readonly mtimeMs: number;
  readonly etag?: string;
}

export interface BucketListing {
  readonly items: ReadonlyMap<string, BucketItem>;
  /** Whether an object has the folder's own key, which keeps the folder there when it is empty. */
  readonly hasMarker: boolean;
  readonly requestCount: number;
}

export function directoryItem(key: string): BucketItem {
  return { type: 'directory', key, size: 0, mtimeMs: 0 };
}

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

/** The folder with this key, or else the object. */
export async function findItem(bucket: Bucket, key: string): Promise<BucketItem | undefined> {
  const [firstChild, first] = await Promise.all([
    firstWithPrefix(bucket, `${key}/`),
    // A policy may grant `site/*` and no more. What cannot be seen beside it is none of our business.
    firstWithPrefix(bucket, key).catch(ignoreCodes('EACCES')),
  ]);
  if (firstChild) return directoryItem(`${key}/`);
  return first?.key === key && !isMarker(first) ? first : undefined;
}

export async function firstWithPrefix(
  bucket: Bucket,
  prefix: string,
): Promise<BucketItem | undefined> {
  for await (const [first] of listPages(bucket, prefix, 1)) if (first) return first;
  return undefined;
}

/** An object with a folder's key that does hold bytes is a file, whose segment is empty. */
export function isMarker({ key, size }: Pick<BucketItem, 'key' | 'size'>): boolean {
  return key.endsWith('/') && size === 0;
}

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
  const seenTokens = new Set<string>();
  for (let token: string | undefined; ;) {
    const command = new ListObjectsV2Command({ ...input, ContinuationToken: token });
    const page = await bucket.request((client) => client.send(command));
    const items = itemsOf(page);
    const isIncomplete = page.IsTruncated === undefined || items.length < (page.KeyCount ?? 0);
    if (isIncomplete) throwBadListing('is cut short');
    if (!items.every((item) => isChild(Prefix, item)))
      throwBadListing('has keys of another folder');
    yield items;
    if (!page.IsTruncated) return;
    token = page.NextContinuationToken;
    if (!token || seenTokens.has(token))
      throwBadListing('is cut short, with no way to its next page');
    seenTokens.add(token);
  }
}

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

/** No name that is made of the key can then hold a slash. */
function isChild(prefix: string, { type, key }: BucketItem): boolean {
  const rest = key.slice(prefix.length);
  const isOneSegment = type === 'file' ? !rest.includes('/') : /^[^/]*\/$/.test(rest);
  return key.startsWith(prefix) && isOneSegment;
}

function throwBadListing(problem: string): never {
  throwErrno('EIO', `the server's listing ${problem}`);
}
