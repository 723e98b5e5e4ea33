// Copying and removing single objects.
import { DeleteObjectCommand, GetObjectTaggingCommand } from '@aws-sdk/client-s3';
import { refuse } from '@treeport/fs';
import type { Bucket } from './bucket.ts';
import { CopyObjectCommand } from './commands.ts';
import { RANGE_BYTES, readerOf } from './download.ts';
import { CHANGED, ignoring } from './errors.ts';
import { bare } from './etags.ts';
import type { Headers } from './headers.ts';
import { encodeKey } from './keys.ts';
import type { Item } from './listing.ts';
import { Upload } from './upload.ts';

/** The most that a server copies in one request. */
const MAX_COPY_BYTES = 5 * 1024 ** 3;

/** Copies the bytes and the tags, and gives the copy these headers. */
export async function copyObject(bucket: Bucket, from: Item, key: string, headers: Headers) {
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

async function copyThrough(bucket: Bucket, from: Item, key: string, stored: Headers) {
  const headers = async () => ({ ...stored, Tagging: await tagsOf(bucket, from.key) });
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

/** The object's tags as a query string. Undefined if it has none, or if they cannot be read. */
async function tagsOf(bucket: Bucket, Key: string): Promise<string | undefined> {
  const command = new GetObjectTaggingCommand({ Bucket: bucket.name, Key });
  const response = await bucket
    .ask((client) => client.send(command))
    .catch(ignoring('EACCES', 'ENOTSUP'));
  const pairs = response?.TagSet?.map(({ Key = '', Value = '' }) =>
    [Key, Value].map(encodeURIComponent).join('='),
  );
  return pairs?.join('&') || undefined;
}

/** With an etag, another version of the object stays, if the server has such conditions. */
export async function removeObject(bucket: Bucket, Key: string, IfMatch?: string): Promise<void> {
  await bucket
    .askIf('delete', { IfMatch }, (client, condition) =>
      client.send(new DeleteObjectCommand({ Bucket: bucket.name, Key, ...condition })),
    )
    .catch(ignoring('ENOENT'));
}

/**
 * Removes an object with its versions, and leaves no delete marker. A retried write can have made
 * several. Where versions may not be deleted, or there are none, it is `removeObject`.
 */
export async function removeVersions(bucket: Bucket, Key: string, etag?: string): Promise<void> {
  for (const tried = new Set<string>(); ;) {
    const head = await bucket.head(Key).catch(ignoring('ENOENT', 'EACCES'));
    if (!head && tried.size > 0) return;
    const VersionId = head?.VersionId;
    // A version that is still there was refused: by a policy, or by Object Lock.
    if (VersionId === undefined || tried.has(VersionId)) return removeObject(bucket, Key, etag);
    if (tried.size === 0 && etag !== undefined && etag !== bare(head!.ETag)) {
      refuse('ESTALE', CHANGED);
    }
    tried.add(VersionId);
    const command = new DeleteObjectCommand({ Bucket: bucket.name, Key, VersionId });
    await bucket
      .ask((client) => client.send(command))
      .catch(ignoring('ENOENT', 'EACCES', 'ENOTSUP'));
  }
}
