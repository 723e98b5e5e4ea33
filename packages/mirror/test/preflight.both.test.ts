// The checks that reject a deleting run before its first change.
import { symlink } from 'treeport/core';
import { expect, test } from 'vitest';
import { describeSyncAndAsync, nonMetadataCalls } from '@treeport/test-support/tree-fixture';

const src = { kept: { sub: {} } };
const dst = {
  kept: { 'a.mp3': '', sub: { 'b.flac': '' } },
  link: symlink('kept'),
  old: { 'c.flac': '', deep: { 'd.mp3': '' } },
};

describeSyncAndAsync((setUp) => {
  test.each([
    [{ src: {}, dst }, {}, 'EMPTY_SOURCE'],
    [{ src: { ...src, a: '' }, dst }, { maxDeletes: 6 }, 'TOO_MANY_DELETES'],
    [{ src, dst }, { directoryExcludes: 'old' }, 'IGNORED_FILTER'],
  ])(
    'a deleting run that fails a preflight check throws before any change or callback (%#)',
    async (tree, options, code) => {
      const t = await setUp(tree);
      const calls = [];
      const note = () => calls.push('called');
      const running = t.copy({
        deleteExtraneous: true,
        visit: note,
        sessionHeader: note,
        ...options,
      });
      await expect(running).rejects.toMatchObject({ code });
      expect([...calls, ...nonMetadataCalls(t.fs)]).toEqual([]);
    },
  );

  test('a source that contains only the destination throws EMPTY_SOURCE', async () => {
    const t = await setUp({ src: { backup: { a: '' } } });
    const running = t.copy({ deleteExtraneous: true }, t.src, t.path('src/backup'));
    await expect(running).rejects.toMatchObject({ code: 'EMPTY_SOURCE' });
  });

  test('allowEmptySource lets an empty source empty the destination', async () => {
    const t = await setUp({ src: {}, dst });
    await t.copy({ deleteExtraneous: true, allowEmptySource: true });
    expect(await t.tree()).toEqual({});
    expect((await t.copy({ deleteExtraneous: true })).changes).toEqual([]);
  });
});
