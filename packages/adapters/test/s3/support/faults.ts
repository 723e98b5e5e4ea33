// What goes wrong between the adapter and a server.
import { text } from 'node:stream/consumers';
import { inspect } from 'node:util';
import { copyTree, readTree } from 'treeport';
import { memoryFs } from 'treeport/memory';
import { s3Fs } from 'treeport/s3';
import { describe, expect, test } from 'vitest';
import { errorResponse, response } from '@treeport/test-support/fake-s3';
import { bucketWith, isReal, seededBytes } from '@treeport/test-support/s3-bucket';
import { upload } from './behaviour.ts';

export const networkError = (code) => Object.assign(new Error('socket'), { code });

/** Rewrites the listings of one folder. */
export function tamper(bucket, folder, rewrite) {
  bucket.meddle = async ({ kind, Prefix, MaxKeys }, send) => {
    if (kind !== 'ListObjectsV2' || Prefix !== folder || MaxKeys) return;
    return rewrite(await text((await send()).response.body));
  };
}

export function describeFaults(server) {
  describe('a bad listing deletes nothing', () => {
    const objects = { 'd/a': 'A', 'd/b': 'B', 'd/e/c': 'C' };
    const tree = { d: { a: 'A', b: 'B', e: { c: 'C' } } };

    async function expectNothingLost(bucket) {
      const fs = memoryFs(tree);
      const options = { deleteExtraneous: true, errorAction: 'continue' };
      const run = copyTree('/', '/', { fs: bucket.fs, destinationFs: fs, ...options });
      const { failures } = await run;
      expect(await readTree(fs, '/')).toEqual(tree);
      return failures;
    }

    const truncated = (xml) => xml.replace('<IsTruncated>false', '<IsTruncated>true');
    const token = '<NextContinuationToken>0</NextContinuationToken>';

    test.each([
      ['refused', () => errorResponse(500, 'InternalError')],
      ['broken off', () => Promise.reject(networkError('ECONNRESET'))],
      ['empty', () => response(200)],
      ["a portal's page", () => response(200, '<html><body>Log in</body></html>')],
      ['without a next page', (xml) => response(200, truncated(xml))],
      ['going in circles', (xml) => response(200, truncated(xml).replace('<IsTr', `${token}$&`))],
      ['short of its count', (xml) => response(200, xml.replace(/<Contents>.*?<\/Contents>/, ''))],
      ['of another folder', (xml) => response(200, xml.replace(/<Key>[^<]*/, '<Key>d/../../x'))],
    ])('%s', async (_, rewrite) => {
      const bucket = await bucketWith(server, objects);
      tamper(bucket, 'd/', rewrite);
      expect(await expectNothingLost(bucket)).toMatchObject([{ path: '/d', operation: 'readdir' }]);
    });

    test.runIf(isReal(server))('cut after any element', async () => {
      const bucket = await bucketWith(server, objects);
      for (let kept = 1, isWhole = false; !isWhole; kept++) {
        tamper(bucket, 'd/', (xml) => {
          const pieces = xml.split(/(?<=<\/\w+>)/);
          isWhole = kept >= pieces.length;
          return response(200, pieces.slice(0, kept).join(''));
        });
        await expectNothingLost(bucket);
      }
    });
  });

  describe('an upload in parts that does not end leaves the old object, and no parts', () => {
    const large = seededBytes(10);

    async function expectUntouched(bucket) {
      expect(await bucket.objects()).toEqual({ a: 'old' });
      expect(bucket.taken()).toContain('UploadPart a');
      expect(await bucket.unfinished()).toEqual([]);
    }

    test('stopped by a signal', async () => {
      const bucket = await bucketWith(server, { a: 'old' });
      const control = new AbortController();
      let calls = 0;
      const onProgress = () => ++calls === 9 && control.abort();
      const run = upload({ a: large }, bucket, { signal: control.signal, onProgress });
      await expect(run).rejects.toMatchObject({ name: 'AbortError' });
      await expectUntouched(bucket);
    });

    test.each(['UploadPart', 'CompleteMultipartUpload'])('%s fails', async (failing) => {
      const bucket = await bucketWith(server, { a: 'old' });
      bucket.meddle = ({ kind }) =>
        kind === failing ? errorResponse(403, 'QuotaExceeded') : undefined;
      const { failures } = await upload({ a: large }, bucket, { errorAction: 'continue' });
      expect(failures).toMatchObject([{ path: '/a', code: 'EDQUOT' }]);
      await expectUntouched(bucket);
    });
  });

  test('a download never mixes two versions of an object', async () => {
    const bucket = await bucketWith(server, { a: seededBytes(9) });
    bucket.meddle = async ({ Range }) => {
      if (Range && !Range.startsWith('bytes=0-')) await bucket.put('a', seededBytes(9, 2));
    };
    const fs = memoryFs({ a: 'old' });
    const options = { fs: bucket.fs, destinationFs: fs, errorAction: 'continue' };
    expect((await copyTree('/', '/', options)).failures).toMatchObject([{ code: 'ESTALE' }]);
    expect(await readTree(fs, '/')).toEqual({ a: 'old' });
  });

  test('an etag that is no checksum has the bytes compared', async () => {
    const bucket = await bucketWith(server, { a: 'same', b: 'old!' });
    tamper(bucket, '', (xml) => response(200, xml.replace(/[\da-f]{32}/g, 'f'.repeat(32))));
    expect((await upload({ a: 'same', b: 'new!' }, bucket)).changes).toMatchObject([
      { path: '/b' },
    ]);
  });

  describe('an exclusive write', () => {
    const write = ({ fs }) => fs.writeFile('/a', 'ours', { exclusive: true });

    test('loses to a writer who came after the look', async () => {
      const bucket = await bucketWith(server);
      bucket.meddle = async ({ kind }) =>
        void (kind === 'PutObject' && (await bucket.put('a', 'theirs')));
      await expect(write(bucket)).rejects.toMatchObject({ code: 'EEXIST' });
      expect(await bucket.objects()).toEqual({ a: 'theirs' });
    });

    test('does not lose to its own first try, whose answer was lost', async () => {
      const bucket = await bucketWith(server, {}, { maxAttempts: 2 });
      bucket.meddle = async ({ kind }, send) => {
        if (kind !== 'PutObject') return;
        bucket.meddle = undefined;
        (await send()).response.body.resume();
        throw networkError('ECONNRESET');
      };
      await write(bucket);
      expect(await bucket.objects()).toEqual({ a: 'ours' });
    });

    test('goes without its condition where the server has none', async () => {
      const bucket = await bucketWith(server);
      bucket.meddle = ({ IfNoneMatch }) => IfNoneMatch && errorResponse(501, 'NotImplemented');
      await write(bucket);
      expect(await bucket.objects()).toEqual({ a: 'ours' });
    });
  });

  describe('an error names its cause, and holds no secret', () => {
    const secrets = { Message: 'made-up-key', AWSAccessKeyId: 'made-up-key' };

    test.each([
      [() => errorResponse(403, 'AccessDenied', secrets), 'EACCES', 'denied access'],
      [() => errorResponse(403, 'SignatureDoesNotMatch', secrets), 'EACCES', 'secret key'],
      [() => errorResponse(503, 'SlowDown', secrets), 'EAGAIN', 'throttling'],
      [() => errorResponse(301, 'PermanentRedirect', secrets), 'EINVAL', 'another region'],
      [() => errorResponse(500, 'InternalError', secrets), 'EIO', '500 (InternalError)'],
      [() => Promise.reject(networkError('ENOTFOUND')), 'EHOSTUNREACH', 'host name is not known'],
    ])('%# is $1', async (meddle, code, words) => {
      const bucket = Object.assign(await bucketWith(server), { meddle });
      const error = await upload({ a: '' }, bucket).catch((thrown) => thrown);
      expect(error).toMatchObject({ code, message: expect.stringContaining(words) });
      expect(inspect(error, { depth: 9, showHidden: true })).not.toContain('made-up');
    });

    test('a missing bucket is no missing directory', async () => {
      const fs = s3Fs({ client: (await bucketWith(server)).client, bucket: 'absent' });
      await expect(upload({ a: '' }, { fs })).rejects.toMatchObject({
        code: 'ENODEV',
        message: expect.stringContaining("the bucket 'absent' does not exist"),
      });
    });
  });
}
