// Helpers that several S3 test files share.
import { text } from 'node:stream/consumers';
import { copyTree, overlayFs } from 'treeport';
import { memoryFs } from 'treeport/memory';
import { expect } from 'vitest';
import { errorResponse } from '@treeport/test-support/fake-s3';

export const upload = (tree, { fs }, options) =>
  copyTree('/', '/', { fs: memoryFs(tree), destinationFs: fs, ...options });

export const committed = async (running) => (await running).commit();
export const isListing = (line) => line.startsWith('ListObjectsV2');
export const isTemporary = (key) => key.includes('.treeport-');
export const networkError = (code) => Object.assign(new Error('socket'), { code });

/** Rewrites the listings of one folder. */
export function tamper(bucket, folder, rewrite) {
  bucket.meddle = async ({ kind, Prefix, MaxKeys }, send) => {
    if (kind !== 'ListObjectsV2' || Prefix !== folder || MaxKeys) return;
    return rewrite(await text((await send()).response.body));
  };
}

/** Answers these kinds of request with a 403. */
export function deny(bucket, kinds) {
  bucket.meddle = ({ kind }) =>
    kinds.includes(kind) ? errorResponse(403, 'AccessDenied') : undefined;
}

/** Adds headers to every HEAD response. */
export function describeAs(bucket, headers) {
  bucket.meddle = async ({ kind }, send) => {
    if (kind !== 'HeadObject') return;
    const result = await send();
    Object.assign(result.response.headers, headers);
    return result;
  };
}

/** Commits changes that are rolled back, because the put of `z` fails after them. */
export async function rollBack(bucket, change) {
  const held = overlayFs(bucket.fs);
  await change(held);
  await held.writeFile('/z', 'new');
  const { meddle } = bucket;
  bucket.meddle = (request, send) =>
    request.line === 'PutObject z' ? errorResponse(403, 'AccessDenied') : meddle?.(request, send);
  await expect(held.commit()).rejects.toMatchObject({ code: 'EACCES', path: '/z' });
}
