// Helpers that several S3 test files share.
import { text } from 'node:stream/consumers';
import { copyTree, overlayFs } from 'treeport';
import { memoryFs } from 'treeport/memory';
import { expect } from 'vitest';
import { errorResponse } from '@treeport/test-support/fake-s3';

/** Copies a tree literal to the root of a bucket's file system. */
export const upload = (tree, { fs }, options) =>
  copyTree('/', '/', { fs: memoryFs(tree), destinationFs: fs, ...options });

export const commitDryRun = async (dryRun) => (await dryRun).commit();
export const isListing = (line) => line.startsWith('ListObjectsV2');
export const isTempKey = (key) => key.includes('.treeport-');
export const networkError = (code) => Object.assign(new Error('socket'), { code });

/** Replaces the response to each full listing of `prefix` with `rewrite(xml)`. */
export function rewriteListings(bucket, prefix, rewrite) {
  bucket.intercept = async ({ kind, Prefix, MaxKeys }, send) => {
    if (kind !== 'ListObjectsV2' || Prefix !== prefix || MaxKeys) return;
    return rewrite(await text((await send()).response.body));
  };
}

/** Fails these kinds of request with a 403. */
export function deny(bucket, kinds) {
  bucket.intercept = ({ kind }) =>
    kinds.includes(kind) ? errorResponse(403, 'AccessDenied') : undefined;
}

/** Adds headers to every HEAD response. */
export function addHeadHeaders(bucket, headers) {
  bucket.intercept = async ({ kind }, send) => {
    if (kind !== 'HeadObject') return;
    const result = await send();
    Object.assign(result.response.headers, headers);
    return result;
  };
}

/** Commits changes that are rolled back, because the put of `z` fails after them. */
export async function commitAndRollBack(bucket, change) {
  const overlay = overlayFs(bucket.fs);
  await change(overlay);
  await overlay.writeFile('/z', 'new');
  const { intercept } = bucket;
  bucket.intercept = (request, send) =>
    request.line === 'PutObject z'
      ? errorResponse(403, 'AccessDenied')
      : intercept?.(request, send);
  await expect(overlay.commit()).rejects.toMatchObject({ code: 'EACCES', path: '/z' });
}
