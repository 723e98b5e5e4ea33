import { describe, expect, test } from 'vitest';
import { errorResponse, response } from '@treeport/test-support/fake-s3';
import { bucketWith } from '@treeport/test-support/s3-bucket';
import { deny, describeAs, tamper, upload } from './support/helpers.ts';
import { server } from './support/server.ts';

const isDownload = (line) => line.startsWith('GetObject ');

describe('an object of the same size is replaced without a download', () => {
  const readers = ['GetObject', 'HeadObject'];

  test.each([
    ['by default', () => {}, {}],
    ['with credentials that may not read', (bucket) => deny(bucket, readers), {}],
    ['with those, and a transform', (bucket) => deny(bucket, readers), { transform: () => {} }],
  ])('%s', async (_, prepare, options) => {
    const bucket = await bucketWith(server, { a: 'old', b: 'same' });
    prepare(bucket);
    const result = await upload({ a: 'new', b: 'same' }, bucket, options);
    expect(result).toMatchObject({ copied: 1, unchanged: 1 });
    expect(bucket.taken().filter(isDownload)).toEqual([]);
    expect(await bucket.objects()).toEqual({ a: 'new', b: 'same' });
  });

  test('in a what-if', async () => {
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
  ])('unless it is readable and its etag is no checksum: %j', async (headers, downloads) => {
    const bucket = await bucketWith(server, { a: 'old' });
    describeAs(bucket, headers);
    expect(await upload({ a: 'new' }, bucket)).toMatchObject({ copied: 1 });
    expect(bucket.taken().filter(isDownload)).toHaveLength(downloads);
  });
});

test('an object whose download is refused is replaced all the same', async () => {
  const bucket = await bucketWith(server, { a: 'old' });
  describeAs(bucket, { 'x-amz-server-side-encryption': 'aws:kms' });
  const { meddle } = bucket;
  bucket.meddle = (request, send) =>
    request.kind === 'GetObject' ? errorResponse(403, 'InvalidObjectState') : meddle(request, send);
  await upload({ a: 'new' }, bucket);
  expect(await bucket.objects()).toEqual({ a: 'new' });
});

test('an etag that is no checksum has the bytes compared', async () => {
  const bucket = await bucketWith(server, { a: 'same', b: 'old!' });
  tamper(bucket, '', (xml) => response(200, xml.replace(/[\da-f]{32}/g, 'f'.repeat(32))));
  expect((await upload({ a: 'same', b: 'new!' }, bucket)).changes).toMatchObject([{ path: '/b' }]);
});
