import { confineFs, removeTree } from 'treeport';
import { describe, expect, test } from 'vitest';
import { errorResponse, response } from '@treeport/test-support/fake-s3';
import { bucketWith } from '@treeport/test-support/s3-bucket';
import {
  commitDryRun,
  isTempKey,
  networkError,
  commitAndRollBack,
  rewriteListings,
  upload,
} from './support/helpers.ts';
import { server } from './support/server.ts';

describe('s3Fs on a versioned bucket', () => {
  async function versioned(settings) {
    const bucket = await bucketWith(server, {}, settings);
    await bucket.send('PutBucketVersioning', { VersioningConfiguration: { Status: 'Enabled' } });
    for (const key of ['a', 'b', 'd/e/f', 'z']) await bucket.put(key, 'old');
    async function history() {
      const { Versions = [], DeleteMarkers = [] } = await bucket.send('ListObjectVersions');
      return [...Versions, ...DeleteMarkers].map(({ Key }) => Key);
    }
    return Object.assign(bucket, { history });
  }

  const deploy = (fs) => upload({ a: 'new' }, { fs }, { whatIf: true, deleteExtraneous: true });

  test.each([
    ['a commit', ({ fs }) => commitDryRun(deploy(fs))],
    ['a commit behind a wrapper', ({ fs }) => commitDryRun(deploy(confineFs(fs, '/')))],
    ['a rollback', (bucket) => commitAndRollBack(bucket, (fs) => fs.writeFile('/a', 'new'))],
  ])("leaves no temp object version after %s, and keeps the user's versions", async (_, act) => {
    const bucket = await versioned();
    await act(bucket);
    const history = await bucket.history();
    expect(history.filter(isTempKey)).toEqual([]);
    expect(history).toEqual(expect.arrayContaining(['a', 'b', 'd/e/f', 'z']));
    expect(history.filter((key) => key === 'a').length).toBeGreaterThan(1);
  });

  test('leaves no temp object version when a lost response made it write a backup twice', async () => {
    const bucket = await versioned({ maxAttempts: 2 });
    bucket.intercept = async ({ kind }, send) => {
      if (kind !== 'CopyObject') return;
      bucket.intercept = undefined;
      (await send()).response.body.resume();
      throw networkError('ECONNRESET');
    };
    await commitDryRun(deploy(bucket.fs));
    expect((await bucket.history()).filter(isTempKey)).toEqual([]);
  });

  test('commits even if the server rejects an If-Match that holds', async () => {
    const bucket = await versioned();
    bucket.intercept = ({ kind, IfMatch }) =>
      kind === 'PutObject' && IfMatch ? errorResponse(412, 'PreconditionFailed') : undefined;
    await commitDryRun(deploy(bucket.fs));
    expect(await bucket.objects()).toEqual({ a: 'new' });
  });

  test('reports a conflict if another writer changes the object just before the put', async () => {
    const bucket = await versioned();
    bucket.intercept = async ({ line }) =>
      void (line === 'PutObject a' && (await bucket.put('a', 'theirs')));
    await expect(commitDryRun(deploy(bucket.fs))).rejects.toMatchObject({ code: 'CONFLICT' });
    expect(await bucket.objects()).toMatchObject({ a: 'theirs', z: 'old' });
  });

  test('removes a directory whose listing still shows a deleted subdirectory', async () => {
    const bucket = await versioned();
    await removeTree(bucket.fs, '/d/e');
    const stale = '<CommonPrefixes><Prefix>d/e/</Prefix></CommonPrefixes>';
    rewriteListings(bucket, 'd/', (xml) =>
      response(200, xml.replace('</ListBucketResult>', `${stale}$&`)),
    );
    await bucket.fs.rmdir('/d');
    expect(await bucket.keys()).toEqual(['a', 'b', 'z']);
  });

  test('commits without permission to delete versions', async () => {
    const bucket = await versioned();
    bucket.intercept = ({ VersionId }) => VersionId && errorResponse(403, 'AccessDenied');
    await commitDryRun(deploy(bucket.fs));
    expect(await bucket.objects()).toEqual({ a: 'new' });
  });
});
