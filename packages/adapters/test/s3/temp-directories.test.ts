import { removeTree } from 'treeport';
import { expect, test } from 'vitest';
import { bucketWith } from '@treeport/test-support/s3-bucket';
import { isTempKey, commitAndRollBack } from './support/helpers.ts';
import { server } from './support/server.ts';

test('s3Fs puts no marker for a temp directory, and a rollback still restores empty directories', async () => {
  const before = { 'd/': '', 'd/empty/': '', 'd/e/': '', 'd/e/f': 'F', z: 'old' };
  const bucket = await bucketWith(server, before);
  await commitAndRollBack(bucket, async (fs) => {
    await removeTree(fs, '/d');
    await fs.writeFile('/d', 'file');
  });
  const puts = bucket.taken().filter((line) => line.startsWith('PutObject'));
  expect(puts).toContain('PutObject d/empty/');
  expect(puts.filter(isTempKey)).toEqual([]);
  expect(await bucket.objects()).toEqual(before);
});
