// Reading, copying and removing single objects.
import {
  CopyObjectCommand,
  DeleteObjectCommand,
  GetObjectCommand,
  HeadObjectCommand,
} from '@aws-sdk/client-s3';
import { refuse, type PlainFile } from '@treeport/fs';
import mime from 'mime';
import type { Bucket } from './bucket.ts';
import { CHANGED, ignoring } from './errors.ts';
import { bare } from './etags.ts';
import { encodeKey } from './keys.ts';
import type { Item } from './listing.ts';
import { Upload, type Headers } from './upload.ts';

/** A file that is streamed is fetched in ranges, so that no connection waits for a slow reader. */
const RANGE_BYTES = 8 * 1024 * 1024;
/** The most that a server copies in one request. */
const MAX_COPY_BYTES = 5 * 1024 ** 3;

export function contentTypeOf(key: string): string {
  // Without a slash, a file named `html` would count as an extension.
  return mime.getType(`/${key}`) ?? 'application/octet-stream';
}

export function download(bucket: Bucket, Key: string, Range?: string) {
  return bucket.ask(async (client) => {
    const answer = await client.send(new GetObjectCommand({ Bucket: bucket.name, Key, Range }));
    const bytes = await answer.Body!.transformToByteArray();
    if (bytes.length < (answer.ContentLength ?? 0)) refuse('EIO', 'the download was cut short');
    const size = Number(answer.ContentRange?.split('/')[1] ?? bytes.length);
    return { bytes, size, etag: answer.ETag };
  });
}

/** Reads one version of an object from start to end, or fails: it never mixes two. */
export function readerOf(bucket: Bucket, key: string): Required<Pick<PlainFile, 'read'>> {
  let version: { size: number; etag: string | undefined } | undefined;
  let rest: Uint8Array = new Uint8Array(0);

  async function fetchFrom(position: number): Promise<Uint8Array> {
    const range = `bytes=${position}-${position + RANGE_BYTES - 1}`;
    const found = await download(bucket, key, range).catch(ignoring('ERANGE'));
    const { bytes = new Uint8Array(0), size = 0, etag } = found ?? {};
    version ??= { size, etag };
    if (etag !== version.etag || size !== version.size) refuse('ESTALE', CHANGED);
    return bytes;
  }

  return {
    async read(buffer, position) {
      if (rest.length === 0 && position < (version?.size ?? 1)) rest = await fetchFrom(position);
      const piece = rest.subarray(0, buffer.length);
      buffer.set(piece);
      rest = rest.subarray(piece.length);
      return piece.length;
    },
  };
}

/** Copies with the metadata. A content type that only went by the old name goes by the new one. */
export async function copyObject(bucket: Bucket, from: Item, key: string): Promise<void> {
  const asking = new HeadObjectCommand({ Bucket: bucket.name, Key: from.key });
  const head = await bucket.ask((client) => client.send(asking));
  if (bare(head.ETag) !== from.etag) refuse('ESTALE', CHANGED);
  const { CacheControl, ContentDisposition, ContentEncoding, ContentLanguage } = head;
  const isByName = head.ContentType === contentTypeOf(from.key);
  const headers: Headers = {
    ...{ CacheControl, ContentDisposition, ContentEncoding, ContentLanguage },
    Metadata: head.Metadata,
    StorageClass: head.StorageClass,
    ContentType: isByName ? contentTypeOf(key) : head.ContentType,
  };
  if (from.size > MAX_COPY_BYTES) return copyThrough(bucket, from, key, headers);
  const copying = new CopyObjectCommand({
    ...headers,
    Bucket: bucket.name,
    Key: key,
    CopySource: `${bucket.name}/${encodeKey(from.key)}`,
    CopySourceIfMatch: from.etag,
    MetadataDirective: 'REPLACE',
  });
  await bucket.ask((client) => client.send(copying));
}

async function copyThrough(bucket: Bucket, from: Item, key: string, headers: Headers) {
  const upload = new Upload(bucket, { key, headers, condition: {} }, from.size);
  const reader = readerOf(bucket, from.key);
  const buffer = new Uint8Array(RANGE_BYTES);
  try {
    for (let at = 0, count; (count = await reader.read(buffer, at)) > 0; at += count) {
      await upload.add(buffer.subarray(0, count));
    }
  } catch (error) {
    await upload.abort();
    throw error;
  }
  await upload.finish();
}

/** With an etag, another version of the object stays, if the server has such conditions. */
export async function removeObject(bucket: Bucket, Key: string, IfMatch?: string): Promise<void> {
  await bucket
    .askIf('delete', { IfMatch }, (client, condition) =>
      client.send(new DeleteObjectCommand({ Bucket: bucket.name, Key, ...condition })),
    )
    .catch(ignoring('ENOENT'));
}
