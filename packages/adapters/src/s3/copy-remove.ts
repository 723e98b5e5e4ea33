// Copying and removing single objects.
import {
  DeleteObjectCommand,
  GetObjectTaggingCommand,
  PutObjectTaggingCommand,
} from '@aws-sdk/client-s3';
import { throwErrno } from '@treeport/fs';
import type { Bucket } from './bucket.ts';
import { CopyObjectCommand } from './commands.ts';
import { RANGE_BYTES, readerOf } from './download.ts';
import { CHANGED, ignoring } from './errors.ts';
import { bare } from './etags.ts';
import type { CopyHeaders, Headers } from './headers.ts';
import { encodeKey } from './keys.ts';
import type { Item } from './listing.ts';
import { Upload } from './upload.ts';

/** The most that a server copies in one request. */
const MAX_COPY_BYTES = 5 * 1024 ** 3;

/** Copies the bytes and the tags, and gives the copy these headers. */
export async function copyObject(bucket: Bucket, from: Item, key: string, wanted: CopyHeaders) {
  const { headers, replaces } = wanted;
  if (from.size > MAX_COPY_BYTES) return copyThrough(bucket, from, key, headers);
  const copying = new CopyObjectCommand({
    ...headers,
    Bucket: bucket.name,
    Key: key,
    CopySource: `${bucket.name}/${encodeKey(from.key)}`,
    CopySourceIfMatch: from.etag,
    // COPY also keeps what HEAD does not show. With REPLACE, Ceph drops the tags.
    MetadataDirective: replaces ? 'REPLACE' : 'COPY',
  });
  await bucket.ask((client) => client.send(copying));
  if (!replaces) return;
  // SeaweedFS ignores new content headers in a copy.
  const { ContentType, CacheControl } = await bucket.head(key);
  if (ContentType !== headers.ContentType || CacheControl !== headers.CacheControl) {
    await copyThrough(bucket, from, key, headers);
  }
}

/** Copies by a download and an upload. */
async function copyThrough(bucket: Bucket, from: Item, key: string, headers: Headers) {
  const upload = new Upload(bucket, { key, headers: () => headers, condition: {} }, from.size);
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
  await copyTags(bucket, from.key, key);
}

/** Tags that cannot be read are taken to be absent, since most credentials have no use for any. */
async function copyTags(bucket: Bucket, from: string, Key: string): Promise<void> {
  const reading = new GetObjectTaggingCommand({ Bucket: bucket.name, Key: from });
  const found = await bucket
    .ask((client) => client.send(reading))
    .catch(ignoring('EACCES', 'ENOTSUP'));
  if (!found?.TagSet?.length) return;
  const Tagging = { TagSet: found.TagSet };
  const writing = new PutObjectTaggingCommand({ Bucket: bucket.name, Key, Tagging });
  await bucket.ask((client) => client.send(writing));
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
      throwErrno('ESTALE', CHANGED);
    }
    tried.add(VersionId);
    const command = new DeleteObjectCommand({ Bucket: bucket.name, Key, VersionId });
    await bucket
      .ask((client) => client.send(command))
      .catch(ignoring('ENOENT', 'EACCES', 'ENOTSUP'));
  }
}
