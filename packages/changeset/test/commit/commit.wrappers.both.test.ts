import { overlayFs, readText, removeTree } from 'treeport/core';
import { expect, test } from 'vitest';
import { errorCodeOf } from '@treeport/test-support/adapters';
import { driveFixture } from '../support/fixtures.ts';

const contentsOf = (tree) =>
  Object.values(tree).flatMap((each) => (typeof each === 'string' ? each : contentsOf(each)));

test.each(['keep.db', 'd/keep.db'])(
  'commit passes %s to a wrapper that guards unlink',
  async (path) => {
    const { drive, disk, at } = await driveFixture({ [path]: 'precious', 'd/a': '' });
    const old = await drive.tree();
    const unlink = async (each) => {
      if (each === at(path)) throw Object.assign(new Error(), { code: 'EPERM' });
      await disk.unlink(each);
    };
    const fs = overlayFs({ ...disk, unlink });
    for (const each of [path, 'd']) await removeTree(fs, at(each));
    expect([await errorCodeOf(fs.commit), await drive.tree()]).toEqual(['EPERM', old]);
    fs.discard({ only: at(path) });
    await fs.commit();
    expect(contentsOf(await drive.tree())).toEqual(['precious']);
  },
);

test('commit does not bypass a wrapper that overrides every write', async () => {
  const { drive, disk, at } = await driveFixture({ a: 'A', b: 'B' });
  const rejectReadOnly = () => Promise.reject(Object.assign(new Error(), { code: 'EROFS' }));
  const writes = 'writeFile mkdir rename unlink rmdir copyFile symlink chmod setMtime open';
  const fs = overlayFs({
    ...disk,
    ...Object.fromEntries(writes.split(' ').map((name) => [name, rejectReadOnly])),
  });
  await fs.rename(at('a'), at('b'));
  expect([await errorCodeOf(fs.commit), await drive.tree()]).toEqual(['EROFS', { a: 'A', b: 'B' }]);
});

test('commit does not bypass a wrapper that encodes file content', async () => {
  const { disk, at } = await driveFixture({});
  const flip = (bytes) => Buffer.from(bytes).map((byte) => byte ^ 1);
  const coded = {
    ...disk,
    open: undefined,
    copyFile: undefined,
    readFile: async (path) => flip(await disk.readFile(path)),
    writeFile: (path, bytes, options) => disk.writeFile(path, flip(bytes), options),
  };
  await coded.writeFile(at('log'), 'hello');
  const fs = overlayFs(coded);
  const log = await fs.openFile(at('log'), { append: true });
  await log.append(Buffer.from(' world'));
  await log.close();
  await fs.commit();
  expect(await readText(coded, at('log'))).toBe('hello world');
});
