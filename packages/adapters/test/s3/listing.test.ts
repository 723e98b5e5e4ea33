import { copyTree, readTree } from 'treeport';
import { memoryFs } from 'treeport/memory';
import { describe, expect, test } from 'vitest';
import { errorResponse, response } from '@treeport/test-support/fake-s3';
import { bucketWith, isReal } from '@treeport/test-support/s3-bucket';
import { networkError, rewriteListings } from './support/helpers.ts';
import { server } from './support/server.ts';

describe('a copy from S3 deletes nothing if a listing', () => {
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
    ['fails with a 500', () => errorResponse(500, 'InternalError')],
    ['is interrupted', () => Promise.reject(networkError('ECONNRESET'))],
    ['has an empty body', () => response(200)],
    ["is a captive portal's page", () => response(200, '<html><body>Log in</body></html>')],
    ['is truncated without a continuation token', (xml) => response(200, truncated(xml))],
    [
      'repeats its continuation token',
      (xml) => response(200, truncated(xml).replace('<IsTr', `${token}$&`)),
    ],
    [
      'has fewer keys than its KeyCount',
      (xml) => response(200, xml.replace(/<Contents>.*?<\/Contents>/, '')),
    ],
    [
      'has a key of another directory',
      (xml) => response(200, xml.replace(/<Key>[^<]*/, '<Key>d/../../x')),
    ],
  ])('%s', async (_, rewrite) => {
    const bucket = await bucketWith(server, objects);
    rewriteListings(bucket, 'd/', rewrite);
    expect(await expectNothingLost(bucket)).toMatchObject([{ path: '/d', operation: 'readdir' }]);
  });

  test.runIf(isReal(server))('is cut off after any XML element', async () => {
    const bucket = await bucketWith(server, objects);
    for (let kept = 1, isWhole = false; !isWhole; kept++) {
      rewriteListings(bucket, 'd/', (xml) => {
        const chunks = xml.split(/(?<=<\/\w+>)/);
        isWhole = kept >= chunks.length;
        return response(200, chunks.slice(0, kept).join(''));
      });
      await expectNothingLost(bucket);
    }
  });
});
