import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { copyTree, readTree } from 'treeport';
import { memoryFs } from 'treeport/memory';
import { describe, expect, test } from 'vitest';
import { bucketWith, seededBytes } from '@treeport/test-support/s3-bucket';
import { networkError } from './support/helpers.ts';
import { server } from './support/server.ts';

/** Truncates the next downloads: the nth body ends after `counts[n]` bytes. */
function interruptDownloads(
  bucket,
  counts,
  afterwards = () => Promise.reject(networkError('ECONNRESET')),
) {
  bucket.intercept = async ({ kind }, send) => {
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

test('an S3 download never mixes two versions of an object', async () => {
  const bucket = await bucketWith(server, { a: seededBytes(9) });
  bucket.intercept = async ({ Range }) => {
    if (Range && !Range.startsWith('bytes=0-')) await bucket.put('a', seededBytes(9, 2));
  };
  const fs = memoryFs({ a: 'old' });
  const options = { fs: bucket.fs, destinationFs: fs, errorAction: 'continue' };
  expect((await copyTree('/', '/', options)).failures).toMatchObject([{ code: 'ESTALE' }]);
  expect(await readTree(fs, '/')).toEqual({ a: 'old' });
});

describe('an interrupted S3 download', () => {
  test('is resumed for as long as it makes progress', async () => {
    const bucket = await bucketWith(server, { a: 'abcdefgh' });
    interruptDownloads(bucket, [0, 1, 2, 1, 0, 1]);
    expect(Buffer.from(await bucket.fs.readFile('/a')).toString()).toBe('abcdefgh');
  });

  test('is resumed within a range', async () => {
    const bytes = seededBytes(9);
    const bucket = await bucketWith(server, { a: bytes });
    interruptDownloads(bucket, [1000, Infinity, 1000], async () => {});
    const fs = memoryFs();
    await copyTree('/', '/', { fs: bucket.fs, destinationFs: fs });
    expect(Buffer.compare(await fs.readFile('/a'), bytes)).toBe(0);
  });

  test.each(['ABCDEFGH', 'A'])(
    'fails with ESTALE if the object has been replaced by %s',
    async (next) => {
      const bucket = await bucketWith(server, { a: 'abcdefgh' });
      interruptDownloads(bucket, [4], () => bucket.put('a', next));
      await expect(bucket.fs.readFile('/a')).rejects.toMatchObject({ code: 'ESTALE' });
    },
  );

  test('fails after four attempts without progress', async () => {
    const bucket = await bucketWith(server, { a: 'abcdefgh' });
    interruptDownloads(bucket, Array(9).fill(0));
    await expect(bucket.fs.readFile('/a')).rejects.toMatchObject({ code: 'EHOSTUNREACH' });
    expect(bucket.taken().filter((line) => line === 'GetObject a')).toHaveLength(4);
  });
});
