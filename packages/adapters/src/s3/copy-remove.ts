// Copies and deletes single objects.
import {
  DeleteObjectCommand,
  GetObjectTaggingCommand,
  PutObjectTaggingCommand,
} from '@aws-sdk/client-s3';
import { throwErrno } from '@treeport/fs';
import type { Bucket } from './bucket.ts';
import { CopyObjectCommand } from './commands.ts';
import { openObjectReader, RANGE_BYTES } from './download.ts';
import { ignoreCodes, OBJECT_CHANGED } from './errors.ts';
import { unquoteEtag } from './etags.ts';
import type { CopyHeaders, ObjectHeaders } from './headers.ts';
import { encodeKey } from './keys.ts';
import type { BucketItem } from './listing.ts';
import { Upload } from './upload.ts';

/** S3's size limit for a `CopyObject` request. */
const MAX_COPY_BYTES = 5 * 1024 ** 3;

/**
 * Copies an object's content and tags to `key`, with the given headers. It copies on the server
 * where it can, and otherwise through this process.
 */
export async function copyObject(
  bucket: Bucket,
  from: BucketItem,
  key: string,
  copyHeaders: CopyHeaders,
) {
  const { headers, differsFromSource } = copyHeaders;
  if (from.size > MAX_COPY_BYTES) return copyViaClient(bucket, from, key, headers);
  const command = new CopyObjectCommand({
    ...headers,
    Bucket: bucket.name,
    Key: key,
    CopySource: `${bucket.name}/${encodeKey(from.key)}`,
    CopySourceIfMatch: from.etag,
    // Prefer COPY, which also keeps what HEAD does not return. With REPLACE, Ceph drops the tags.
    MetadataDirective: differsFromSource ? 'REPLACE' : 'COPY',
  });
  await bucket.request((client) => client.send(command));
  if (!differsFromSource) return;
  // Verify the headers, because SeaweedFS ignores new ones in a copy.
  const { ContentType, CacheControl } = await bucket.head(key);
  if (ContentType !== headers.ContentType || CacheControl !== headers.CacheControl) {
    await copyViaClient(bucket, from, key, headers);
  }
}

/** Copies by streaming a download into an upload. */
async function copyViaClient(
  bucket: Bucket,
  from: BucketItem,
  key: string,
  headers: ObjectHeaders,
) {
  const upload = new Upload(bucket, { key, headers: () => headers, condition: {} }, from.size);
  const reader = openObjectReader(bucket, from.key);
  const buffer = new Uint8Array(RANGE_BYTES);
  try {
    for (let offset = 0, count; (count = await reader.read(buffer, offset)) > 0; offset += count) {
      await upload.add(buffer.subarray(0, count));
    }
  } catch (error) {
    await upload.abort();
    throw error;
  }
  await upload.finish();
  await copyTags(bucket, from.key, key);
}

/** Copies the tags. Unreadable tags count as none, since most credentials have no use for tags. */
async function copyTags(bucket: Bucket, from: string, Key: string): Promise<void> {
  const getTags = new GetObjectTaggingCommand({ Bucket: bucket.name, Key: from });
  const tagging = await bucket
    .request((client) => client.send(getTags))
    .catch(ignoreCodes('EACCES', 'ENOTSUP'));
  if (!tagging?.TagSet?.length) return;
  const Tagging = { TagSet: tagging.TagSet };
  const putTags = new PutObjectTaggingCommand({ Bucket: bucket.name, Key, Tagging });
  await bucket.request((client) => client.send(putTags));
}

/**
 * Deletes an object, and succeeds if it does not exist. With an etag in `IfMatch`, a changed object
 * is kept and the call fails with `ESTALE`, provided that the server supports conditions.
 */
export async function removeObject(bucket: Bucket, Key: string, IfMatch?: string): Promise<void> {
  await bucket
    .requestConditionally('delete', { IfMatch }, (client, condition) =>
      client.send(new DeleteObjectCommand({ Bucket: bucket.name, Key, ...condition })),
    )
    .catch(ignoreCodes('ENOENT'));
}

/**
 * Deletes a temp object version by version, which leaves no delete marker in a versioned bucket. A
 * retried write may have created several versions. Falls back to `removeObject` if the bucket is
 * not versioned, or if versions cannot be deleted.
 */
export async function removeVersions(bucket: Bucket, Key: string, etag?: string): Promise<void> {
  for (const tried = new Set<string>(); ;) {
    const head = await bucket.head(Key).catch(ignoreCodes('ENOENT', 'EACCES'));
    if (!head && tried.size > 0) return;
    const VersionId = head?.VersionId;
    // If a deleted version is still there, a policy or Object Lock has denied the deletion.
    if (VersionId === undefined || tried.has(VersionId)) return removeObject(bucket, Key, etag);
    if (tried.size === 0 && etag !== undefined && etag !== unquoteEtag(head!.ETag)) {
      throwErrno('ESTALE', OBJECT_CHANGED);
    }
    tried.add(VersionId);
    const command = new DeleteObjectCommand({ Bucket: bucket.name, Key, VersionId });
    await bucket
      .request((client) => client.send(command))
      .catch(ignoreCodes('ENOENT', 'EACCES', 'ENOTSUP'));
  }
}
