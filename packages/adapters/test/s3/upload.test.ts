import { buffer } from 'node:stream/consumers';
import { copyTree } from 'treeport';
import { memoryFs } from 'treeport/memory';
import { describe, expect, test } from 'vitest';
import { errorResponse } from '@treeport/test-support/fake-s3';
import { bucketWith, seededBytes } from '@treeport/test-support/s3-bucket';
import { isListing, networkError, upload } from './support/helpers.ts';
import { server } from './support/server.ts';

test('s3Fs uploads a large file in parts, compares it by etag, and downloads it in ranges', async () => {
  const bucket = await bucketWith(server);
  const tree = { 'film.mp4': seededBytes(9) };
  await upload(tree, bucket);
  expect(bucket.taken().filter((line) => line === 'UploadPart film.mp4')).toHaveLength(2);
  expect((await bucket.head('film.mp4')).ContentType).toBe('video/mp4');
  expect(await upload(tree, bucket)).toMatchObject({ unchanged: 1 });
  expect(bucket.taken().every(isListing)).toBe(true);
  const back = memoryFs();
  await copyTree('/', '/', { fs: bucket.fs, destinationFs: back });
  expect(Buffer.compare(await back.readFile('/film.mp4'), tree['film.mp4'])).toBe(0);
  expect(bucket.taken().filter((line) => line === 'GetObject film.mp4')).toHaveLength(2);
});

describe('an unfinished multipart upload keeps the old object and leaves no parts', () => {
  const large = seededBytes(10);

  async function expectUntouched(bucket) {
    expect(await bucket.objects()).toEqual({ a: 'old' });
    expect(bucket.taken()).toContain('UploadPart a');
    expect(await bucket.unfinished()).toEqual([]);
  }

  test('when a signal aborts it', async () => {
    const bucket = await bucketWith(server, { a: 'old' });
    const control = new AbortController();
    let calls = 0;
    const onProgress = () => ++calls === 9 && control.abort();
    const run = upload({ a: large }, bucket, { signal: control.signal, onProgress });
    await expect(run).rejects.toMatchObject({ name: 'AbortError' });
    await expectUntouched(bucket);
  });

  test.each(['UploadPart', 'CompleteMultipartUpload'])('when %s fails', async (failing) => {
    const bucket = await bucketWith(server, { a: 'old' });
    bucket.intercept = ({ kind }) =>
      kind === failing ? errorResponse(403, 'QuotaExceeded') : undefined;
    const { failures } = await upload({ a: large }, bucket, { errorAction: 'continue' });
    expect(failures).toMatchObject([{ path: '/a', code: 'EDQUOT' }]);
    await expectUntouched(bucket);
  });
});

describe('an exclusive write to s3Fs', () => {
  const write = ({ fs }) => fs.writeFile('/a', 'ours', { exclusive: true });

  test('fails with EEXIST if another writer creates the key after the lookup', async () => {
    const bucket = await bucketWith(server);
    bucket.intercept = async ({ kind }) =>
      void (kind === 'PutObject' && (await bucket.put('a', 'theirs')));
    await expect(write(bucket)).rejects.toMatchObject({ code: 'EEXIST' });
    expect(await bucket.objects()).toEqual({ a: 'theirs' });
  });

  test('succeeds if its retry collides with its own first attempt, whose response was lost', async () => {
    const bucket = await bucketWith(server, {}, { maxAttempts: 2 });
    bucket.intercept = async ({ kind }, send) => {
      if (kind !== 'PutObject') return;
      bucket.intercept = undefined;
      (await send()).response.body.resume();
      throw networkError('ECONNRESET');
    };
    await write(bucket);
    expect(await bucket.objects()).toEqual({ a: 'ours' });
  });

  test('is sent unconditionally if the server does not implement conditions', async () => {
    const bucket = await bucketWith(server);
    bucket.intercept = ({ IfNoneMatch }) => IfNoneMatch && errorResponse(501, 'NotImplemented');
    await write(bucket);
    expect(await bucket.objects()).toEqual({ a: 'ours' });
  });
});

describe('NoSuchUpload after a lost response to CompleteMultipartUpload', () => {
  async function uploadLosingResponse({ completes, mayRead = true }) {
    const bucket = await bucketWith(server, { a: 'old' }, { maxAttempts: 2 });
    let attempts = 0;
    bucket.intercept = async ({ kind }, send) => {
      if (kind === 'HeadObject' && !mayRead) return errorResponse(403, 'AccessDenied');
      if (kind !== 'CompleteMultipartUpload') return;
      if (attempts++ > 0) return errorResponse(404, 'NoSuchUpload');
      if (completes) await buffer((await send()).response.body);
      throw networkError('ECONNRESET');
    };
    return upload({ a: seededBytes(9) }, bucket, { errorAction: 'continue' });
  }

  test.each([true, false])(
    'is a success if the new object exists (may read: %s)',
    async (mayRead) => {
      const result = await uploadLosingResponse({ completes: true, mayRead });
      expect(result).toMatchObject({ copied: 1, failures: [] });
    },
  );

  test('is a failure if the old object is still there', async () => {
    const { failures } = await uploadLosingResponse({ completes: false });
    expect(failures).toMatchObject([{ path: '/a', code: 'EIO' }]);
  });
});
