import { overlayFs, removeTree } from 'treeport/core';
import { expect, test } from 'vitest';
import { errorCodeOf } from '@treeport/test-support/adapters';
import { driveFixture } from '../support/fixtures.ts';

test('after EXDEV, commit moves a directory entry by entry, or rolls back completely', async () => {
  for (let failAt = 1, hasFailed = true; hasFailed; failAt++) {
    const initial = { d: { a: 'A', sub: { b: 'B' }, z: 'Z' }, gone: { c: 'C' } };
    const { drive, disk, at } = await driveFixture(initial);
    await disk.chmod(at('d'), 0o750);
    let renames = 0;
    async function rename(from, to) {
      const isInImage = ['d', 'd/sub', 'gone'].map((each) => at(each)).includes(from);
      const code = isInImage ? 'EXDEV' : ++renames === failAt && 'EIO';
      if (code) throw Object.assign(new Error(), { code });
      await disk.rename(from, to);
    }
    const fs = overlayFs({ ...disk, rename });
    await fs.rename(at('d'), at('e'));
    await removeTree(fs, at('gone'));
    hasFailed = (await errorCodeOf(fs.commit)) === 'EIO';
    expect(await drive.tree()).toEqual(hasFailed ? initial : { e: initial.d });
    expect((await disk.stat(at(hasFailed ? 'd' : 'e'))).mode).toBe(0o750);
  }
});
