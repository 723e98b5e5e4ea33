// Failures that the SDK does not retry, or retries wrongly.
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { copyTree } from 'treeport';
import { memoryFs } from 'treeport/memory';
import { describe, expect, test } from 'vitest';
import { errorResponse } from '@treeport/test-support/fake-s3';
import { bucketWith, seededBytes } from '@treeport/test-support/s3-bucket';
import { upload } from './behaviour.ts';
import { networkError } from './faults.ts';

/** Ends the body of the next downloads early, each after the next of these numbers of bytes. */
function breakOff(bucket, counts, afterwards = () => Promise.reject(networkError('ECONNRESET'))) {
  bucket.meddle = async ({ kind }, send) => {
    if (kind !== 'GetObject' || counts.length === 0) return;
    const { response } = await send();
    const head = (await buffer(response.body)).subarray(0, counts.shift());
    async function* body() {
      yield head;
      await new Promise(setImmediate);
      await afterwards();
    }
    response.body = Readable.from(body());
    return { response };
  };
}

export function describeRetries(server) {
  describe('a download that breaks off', () => {
    test('is resumed for as long as it makes progress', async () => {
      const bucket = await bucketWith(server, { a: 'abcdefgh' });
      breakOff(bucket, [0, 1, 2, 1, 0, 1]);
      expect(Buffer.from(await bucket.fs.readFile('/a')).toString()).toBe('abcdefgh');
    });

    test('is resumed within a range', async () => {
      const bytes = seededBytes(9);
      const bucket = await bucketWith(server, { a: bytes });
      breakOff(bucket, [1000, Infinity, 1000], async () => {});
      const fs = memoryFs();
      await copyTree('/', '/', { fs: bucket.fs, destinationFs: fs });
      expect(Buffer.compare(await fs.readFile('/a'), bytes)).toBe(0);
    });

    test.each(['ABCDEFGH', 'A'])('is not continued from the next version, %s', async (next) => {
      const bucket = await bucketWith(server, { a: 'abcdefgh' });
      breakOff(bucket, [4], () => bucket.put('a', next));
      await expect(bucket.fs.readFile('/a')).rejects.toMatchObject({ code: 'ESTALE' });
    });

    test('fails after four attempts without progress', async () => {
      const bucket = await bucketWith(server, { a: 'abcdefgh' });
      breakOff(bucket, Array(9).fill(0));
      await expect(bucket.fs.readFile('/a')).rejects.toMatchObject({ code: 'EHOSTUNREACH' });
      expect(bucket.taken().filter((line) => line === 'GetObject a')).toHaveLength(4);
    });
  });

  describe.each(['ConditionalRequestConflict', 'OperationAborted'])('a 409 %s', (code) => {
    test.each(['PutObject d/', 'PutObject d/a', 'DeleteObject x'])('retries %s', async (line) => {
      const bucket = await bucketWith(server, { x: '' });
      let conflicts = 2;
      bucket.meddle = (request) =>
        request.line === line && conflicts-- > 0 ? errorResponse(409, code) : undefined;
      await upload({ d: { a: 'A' } }, bucket, { deleteExtraneous: true });
      expect(await bucket.objects()).toEqual({ 'd/': '', 'd/a': 'A' });
    });

    test('from another deploy that makes the same folder is no failure', async () => {
      const bucket = await bucketWith(server);
      bucket.meddle = async ({ line }) => {
        if (line !== 'PutObject d/') return;
        bucket.meddle = undefined;
        await bucket.put('d/', '');
        return errorResponse(409, code);
      };
      await upload({ d: { a: 'A' } }, bucket);
      expect(await bucket.objects()).toEqual({ 'd/': '', 'd/a': 'A' });
    });
  });

  describe('NoSuchUpload after a lost response to CompleteMultipartUpload', () => {
    async function uploadLosingResponse({ completes, mayRead = true }) {
      const bucket = await bucketWith(server, { a: 'old' }, { maxAttempts: 2 });
      let attempts = 0;
      bucket.meddle = async ({ kind }, send) => {
        if (kind === 'HeadObject' && !mayRead) return errorResponse(403, 'AccessDenied');
        if (kind !== 'CompleteMultipartUpload') return;
        if (attempts++ > 0) return errorResponse(404, 'NoSuchUpload');
        if (completes) await buffer((await send()).response.body);
        throw networkError('ECONNRESET');
      };
      return upload({ a: seededBytes(9) }, bucket, { errorAction: 'continue' });
    }

    test.each([true, false])('is a success if the object is there (read: %s)', async (mayRead) => {
      const result = await uploadLosingResponse({ completes: true, mayRead });
      expect(result).toMatchObject({ copied: 1, failures: [] });
    });

    test('is a failure if the old object is', async () => {
      const { failures } = await uploadLosingResponse({ completes: false });
      expect(failures).toMatchObject([{ path: '/a', code: 'EIO' }]);
    });
  });
}
