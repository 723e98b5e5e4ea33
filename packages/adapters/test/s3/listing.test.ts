import { copyTree, readTree } from 'treeport';
import { memoryFs } from 'treeport/memory';
import { describe, expect, test } from 'vitest';
import { errorResponse, response } from '@treeport/test-support/fake-s3';
import { bucketWith, isReal } from '@treeport/test-support/s3-bucket';
import { networkError, tamper } from './support/helpers.ts';
import { server } from './support/server.ts';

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
