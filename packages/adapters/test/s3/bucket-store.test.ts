import { removeTree, writeTree } from 'treeport';
import { expect, test } from 'vitest';
import { bucketWith } from '@treeport/test-support/s3-bucket';
import { server } from './support/server.ts';

test('s3Fs rejects a path that is too long for a key, or is not UTF-8', async () => {
  const { fs, keys } = await bucketWith(server);
  const deep = Array(4).fill('d'.repeat(250)).join('/');
  await writeTree(fs, '/', { [deep]: {} });
  const long = fs.writeFile(`${deep}/${'f'.repeat(30)}`, '');
  await expect(long).rejects.toMatchObject({ code: 'ENAMETOOLONG' });
  await expect(fs.writeFile('/\udcff', '')).rejects.toMatchObject({ code: 'EILSEQ' });
  await removeTree(fs, `/${'d'.repeat(250)}`);
  expect(await keys()).toEqual([]);
});
