import { confineFs, removeTree } from 'treeport';
import { describe, expect, test } from 'vitest';
import { errorResponse, response } from '@treeport/test-support/fake-s3';
import { bucketWith } from '@treeport/test-support/s3-bucket';
import {
  committed,
  isTemporary,
  networkError,
  rollBack,
  tamper,
  upload,
} from './support/helpers.ts';
import { server } from './support/server.ts';

describe('a versioned bucket', () => {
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
    ['a commit', ({ fs }) => committed(deploy(fs))],
    ['a commit behind a wrapper', ({ fs }) => committed(deploy(confineFs(fs, '/')))],
    ['a rollback', (bucket) => rollBack(bucket, (fs) => fs.writeFile('/a', 'new'))],
  ])("keeps no temporary version after %s, and all of the user's", async (_, act) => {
    const bucket = await versioned();
    await act(bucket);
    const history = await bucket.history();
    expect(history.filter(isTemporary)).toEqual([]);
    expect(history).toEqual(expect.arrayContaining(['a', 'b', 'd/e/f', 'z']));
    expect(history.filter((key) => key === 'a').length).toBeGreaterThan(1);
  });

  test('keeps none when a backup was made twice, because a response was lost', async () => {
    const bucket = await versioned({ maxAttempts: 2 });
    bucket.meddle = async ({ kind }, send) => {
      if (kind !== 'CopyObject') return;
      bucket.meddle = undefined;
      (await send()).response.body.resume();
      throw networkError('ECONNRESET');
    };
    await committed(deploy(bucket.fs));
    expect((await bucket.history()).filter(isTemporary)).toEqual([]);
  });

  test('takes a commit on a server that refuses a true If-Match', async () => {
    const bucket = await versioned();
    bucket.meddle = ({ kind, IfMatch }) =>
      kind === 'PutObject' && IfMatch ? errorResponse(412, 'PreconditionFailed') : undefined;
    await committed(deploy(bucket.fs));
    expect(await bucket.objects()).toEqual({ a: 'new' });
  });

  test('still has a conflict with a writer who gets in before the put', async () => {
    const bucket = await versioned();
    bucket.meddle = async ({ line }) =>
      void (line === 'PutObject a' && (await bucket.put('a', 'theirs')));
    await expect(committed(deploy(bucket.fs))).rejects.toMatchObject({ code: 'CONFLICT' });
    expect(await bucket.objects()).toMatchObject({ a: 'theirs', z: 'old' });
  });

  test('lets a folder be removed whose listing still shows a deleted subfolder', async () => {
    const bucket = await versioned();
    await removeTree(bucket.fs, '/d/e');
    const stale = '<CommonPrefixes><Prefix>d/e/</Prefix></CommonPrefixes>';
    tamper(bucket, 'd/', (xml) => response(200, xml.replace('</ListBucketResult>', `${stale}$&`)));
    await bucket.fs.rmdir('/d');
    expect(await bucket.keys()).toEqual(['a', 'b', 'z']);
  });

  test('takes a commit from credentials that may not delete versions', async () => {
    const bucket = await versioned();
    bucket.meddle = ({ VersionId }) => VersionId && errorResponse(403, 'AccessDenied');
    await committed(deploy(bucket.fs));
    expect(await bucket.objects()).toEqual({ a: 'new' });
  });
});
