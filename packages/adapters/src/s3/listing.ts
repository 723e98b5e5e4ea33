// Asking the server what a folder holds. A listing is whole, or it is an error.
import { ListObjectsV2Command, type ListObjectsV2CommandOutput } from '@aws-sdk/client-s3';
import { throwErrno } from '@treeport/fs';
import type { Bucket } from './bucket.ts';
import { ignoring } from './errors.ts';
import { bare } from './etags.ts';
import { FILE_SUFFIX, nameOf } from './keys.ts';

/** An object, or a folder. A folder's key ends in a slash, unless it is the whole bucket. */
export interface Item {
  readonly type: 'file' | 'directory';
  readonly key: string;
  readonly size: number;
  readonly mtimeMs: number;
  readonly etag?: string;
}

export interface Listing {
  readonly items: ReadonlyMap<string, Item>;
  /** Whether an object has the folder's own key, which keeps the folder there when it is empty. */
  readonly isMarked: boolean;
  readonly requests: number;
}

export function folderAt(key: string): Item {
  return { type: 'directory', key, size: 0, mtimeMs: 0 };
}

export async function listFolder(bucket: Bucket, folder: string): Promise<Listing> {
  const found: Item[] = [];
  let requests = 0;
  for await (const page of pagesOf(bucket, folder)) {
    found.push(...page);
    requests++;
  }
  const items = new Map<string, Item>();
  const shadowed: [string, Item][] = [];
  const files = found.filter(({ type }) => type === 'file');
  for (const item of found) {
    if (item.type === 'directory') items.set(nameOf(item.key.slice(folder.length, -1)), item);
  }
  for (const file of files.filter((each) => !isMarker(each))) {
    const name = nameOf(file.key.slice(folder.length));
    if (items.get(name)?.type === 'directory') shadowed.push([name, file]);
    else items.set(name, file);
  }
  for (const [taken, file] of shadowed) {
    let name = taken;
    while (items.has(name)) name += FILE_SUFFIX;
    items.set(name, file);
  }
  return { items, isMarked: files.some(({ key }) => key === folder), requests };
}

/** The folder with this key, or else the object. */
export async function findItem(bucket: Bucket, key: string): Promise<Item | undefined> {
  const [below, first] = await Promise.all([
    firstWith(bucket, `${key}/`),
    // A policy may grant `site/*` and no more. What cannot be seen beside it is none of our business.
    firstWith(bucket, key).catch(ignoring('EACCES')),
  ]);
  if (below) return folderAt(`${key}/`);
  return first?.key === key && !isMarker(first) ? first : undefined;
}

export async function firstWith(bucket: Bucket, prefix: string): Promise<Item | undefined> {
  for await (const [first] of pagesOf(bucket, prefix, 1)) if (first) return first;
  return undefined;
}

/** An object with a folder's key that does hold bytes is a file, whose segment is empty. */
export function isMarker({ key, size }: Pick<Item, 'key' | 'size'>): boolean {
  return key.endsWith('/') && size === 0;
}

async function* pagesOf(bucket: Bucket, Prefix: string, MaxKeys?: number): AsyncGenerator<Item[]> {
  const asked = {
    Bucket: bucket.name,
    Prefix,
    MaxKeys,
    Delimiter: '/',
    EncodingType: 'url',
  } as const;
  const tokens = new Set<string>();
  for (let token: string | undefined; ;) {
    const command = new ListObjectsV2Command({ ...asked, ContinuationToken: token });
    const page = await bucket.ask((client) => client.send(command));
    const items = itemsOf(page);
    const isShort = page.IsTruncated === undefined || items.length < (page.KeyCount ?? 0);
    if (isShort) refuseListing('is cut short');
    if (!items.every((item) => isChild(Prefix, item))) refuseListing('has keys of another folder');
    yield items;
    if (!page.IsTruncated) return;
    token = page.NextContinuationToken;
    if (!token || tokens.has(token)) refuseListing('is cut short, with no way to its next page');
    tokens.add(token);
  }
}

function itemsOf({ Contents = [], CommonPrefixes = [], EncodingType }: ListObjectsV2CommandOutput) {
  function decode(key: string | undefined): string {
    if (key === undefined) refuseListing('has an entry without a key');
    try {
      return EncodingType === 'url' ? decodeURIComponent(key.replaceAll('+', ' ')) : key;
    } catch {
      refuseListing('has a key that is not UTF-8');
    }
  }

  const files = Contents.map(({ Key, Size, LastModified, ETag }): Item => {
    if (Size === undefined) refuseListing('has an object without a size');
    const mtimeMs = LastModified?.getTime() ?? 0;
    return { type: 'file', key: decode(Key), size: Size, mtimeMs, etag: bare(ETag) };
  });
  return [...files, ...CommonPrefixes.map(({ Prefix }) => folderAt(decode(Prefix)))];
}

/** No name that is made of the key can then hold a slash. */
function isChild(prefix: string, { type, key }: Item): boolean {
  const rest = key.slice(prefix.length);
  const isOneSegment = type === 'file' ? !rest.includes('/') : /^[^/]*\/$/.test(rest);
  return key.startsWith(prefix) && isOneSegment;
}

function refuseListing(fault: string): never {
  throwErrno('EIO', `the server's listing ${fault}`);
}
