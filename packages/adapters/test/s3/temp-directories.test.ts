import { removeTree } from 'treeport';
import { expect, test } from 'vitest';
import { bucketWith } from '@treeport/test-support/s3-bucket';
import { isTemporary, rollBack } from './support/helpers.ts';
import { server } from './support/server.ts';

test('a temporary folder has no marker, and a rollback still restores empty folders', async () => {
  const before = { 'd/': '', 'd/empty/': '', 'd/e/': '', 'd/e/f': 'F', z: 'old' };
  const bucket = await bucketWith(server, before);
  await rollBack(bucket, async (fs) => {
    await removeTree(fs, '/d');
    await fs.writeFile('/d', 'file');
  });
  const puts = bucket.taken().filter((line) => line.startsWith('PutObject'));
  expect(puts).toContain('PutObject d/empty/');
  expect(puts.filter(isTemporary)).toEqual([]);
  expect(await bucket.objects()).toEqual(before);
});
