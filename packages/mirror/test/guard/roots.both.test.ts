// Which pairs of roots are rejected.
import { symlink } from 'treeport/core';
import { expect, test } from 'vitest';
import { describeSyncAndAsync, nonMetadataCalls } from '@treeport/test-support/tree-fixture';

describeSyncAndAsync((setUp) => {
  test.each([
    ['src/', 'SAME_DIRECTORY'],
    ['src/d/..', 'SAME_DIRECTORY'],
    ['link', 'SAME_DIRECTORY'],
    ['missing/../src', 'ENOENT'],
    ['dangling/sub', 'ENOENT'],
    ['src/f', 'ENOTDIR'],
    ['src/f/sub', 'ENOTDIR'],
  ])('copyTree to %s throws %s before any change', async (destination, code) => {
    const t = await setUp({ src: { d: {}, f: '' }, link: symlink('src'), dangling: symlink('no') });
    await expect(t.copy({}, t.src, `${t.drive.root}/${destination}`)).rejects.toMatchObject({
      code,
    });
    expect(nonMetadataCalls(t.fs)).toEqual([]);
  });

  test('the roots a and aa are not taken to be nested', async () => {
    const t = await setUp({ a: { f: '' }, aa: { g: '' } });
    await t.copy({ deleteExtraneous: true }, t.path('aa'), t.path('a'));
    expect(await t.tree('a')).toEqual({ g: '' });
  });
});
