import { describe, expect, test } from 'vitest';
import { errorResponse, response } from '@treeport/test-support/fake-s3';
import { bucketWith } from '@treeport/test-support/s3-bucket';
import { deny, addHeadHeaders, rewriteListings, upload } from './support/helpers.ts';
import { server } from './support/server.ts';

const isDownload = (line) => line.startsWith('GetObject ');

describe('a copy to S3 replaces a changed object of the same size without downloading it', () => {
  const readers = ['GetObject', 'HeadObject'];

  test.each([
    ['by default', () => {}, {}],
    ['without read permission', (bucket) => deny(bucket, readers), {}],
    [
      'without read permission, and with a transform',
      (bucket) => deny(bucket, readers),
      { transform: () => {} },
    ],
  ])('%s', async (_, prepare, options) => {
    const bucket = await bucketWith(server, { a: 'old', b: 'same' });
    prepare(bucket);
    const result = await upload({ a: 'new', b: 'same' }, bucket, options);
    expect(result).toMatchObject({ copied: 1, unchanged: 1 });
    expect(bucket.taken().filter(isDownload)).toEqual([]);
    expect(await bucket.objects()).toEqual({ a: 'new', b: 'same' });
  });

  test('in a dry run', async () => {
    const bucket = await bucketWith(server, { a: 'old' });
    deny(bucket, readers);
    expect(await upload({ a: 'new' }, bucket, { whatIf: true })).toMatchObject({ copied: 1 });
    expect(bucket.taken().filter(isDownload)).toEqual([]);
  });

  const kms = { 'x-amz-server-side-encryption': 'aws:kms' };
  const glacier = { ...kms, 'x-amz-storage-class': 'GLACIER' };

  test.each([
    [glacier, 0],
    [{ ...kms, 'x-amz-storage-class': 'DEEP_ARCHIVE' }, 0],
    [{ ...kms, 'x-amz-archive-status': 'ARCHIVE_ACCESS' }, 0],
    [{ ...glacier, 'x-amz-restore': 'ongoing-request="true"' }, 0],
    [{ ...glacier, 'x-amz-restore': 'ongoing-request="false"' }, 1],
    [kms, 1],
  ])('unless it is readable and its etag is not a checksum: %j', async (headers, downloads) => {
    const bucket = await bucketWith(server, { a: 'old' });
    addHeadHeaders(bucket, headers);
    expect(await upload({ a: 'new' }, bucket)).toMatchObject({ copied: 1 });
    expect(bucket.taken().filter(isDownload)).toHaveLength(downloads);
  });
});

test('a copy to S3 replaces an object whose download is denied', async () => {
  const bucket = await bucketWith(server, { a: 'old' });
  addHeadHeaders(bucket, { 'x-amz-server-side-encryption': 'aws:kms' });
  const { intercept } = bucket;
  bucket.intercept = (request, send) =>
    request.kind === 'GetObject'
      ? errorResponse(403, 'InvalidObjectState')
      : intercept(request, send);
  await upload({ a: 'new' }, bucket);
  expect(await bucket.objects()).toEqual({ a: 'new' });
});

test('a copy to S3 compares content if the etag is not a checksum', async () => {
  const bucket = await bucketWith(server, { a: 'same', b: 'old!' });
  rewriteListings(bucket, '', (xml) => response(200, xml.replace(/[\da-f]{32}/g, 'f'.repeat(32))));
  expect((await upload({ a: 'same', b: 'new!' }, bucket)).changes).toMatchObject([{ path: '/b' }]);
});
