import { symlink } from 'treeport/core';
import { expect, test } from 'vitest';
import {
  changeSummary,
  describeSyncAndAsync,
  nonMetadataCalls,
} from '@treeport/test-support/tree-fixture';

const src = { kept: { sub: {} } };
const dst = {
  kept: { 'a.mp3': '', sub: { 'b.flac': '' } },
  link: symlink('kept'),
  old: { 'c.flac': '', deep: { 'd.mp3': '' } },
};
const all = 'kept/a.mp3 kept/sub/b.flac link old old/c.flac old/deep old/deep/d.mp3';
const deletions = (result) =>
  changeSummary(result)
    .map((line) => line.slice(2))
    .join(' ');

describeSyncAndAsync((given) => {
  test.each([
    [{}, all],
    [{ maxDeletes: 7, durable: true }, all],
    [{ fileIncludes: 'flac' }, 'kept/sub/b.flac old/c.flac'],
    [{ fileExcludes: 'flac' }, 'kept/a.mp3 link old/deep old/deep/d.mp3'],
    [{ depth: 0 }, 'kept/a.mp3 link old/c.flac'],
    [{ prune: ['deep', 'kept'], allowEmptySource: true }, 'link old/c.flac'],
    [{ condition: ({ name }) => name !== 'old' }, 'kept/a.mp3 kept/sub/b.flac link'],
    [{ directoryExcludes: ['k*', 'o*'], hoist: true }, 'link'],
    [
      { directoryIncludes: ['sub*', 'deep*'], hoist: true },
      'kept/sub/b.flac old/deep old/deep/d.mp3',
    ],
    [{ symlinks: 'skip', prune: ['old', 'sub'] }, 'kept/a.mp3'],
    [{ protect: ['kept', 'old/*/*.mp3'] }, 'link old/c.flac'],
    [{ protect: ({ type }) => type === 'file' }, 'link'],
    [{ visit: ({ name }) => ({ stop: name === 'kept' }) }, 'kept/a.mp3 link'],
    [{ visit: () => ({ prune: true }) }, 'link'],
    [{ confirm: ({ path }) => (/(kept\/.*|deep)$/.test(path) ? 'no' : 'yes') }, 'link old/c.flac'],
  ])('with %o deletes %s', async (options, expected) => {
    const t = await given({ src, dst });
    const result = await t.copy({ deleteExtraneous: true, ...options });
    expect(deletions(result)).toBe(expected);
    expect(result.deleted).toBe(expected.split(' ').length);
    const left = Object.keys(t.snapshot('dst')).map((path) => path.slice(1));
    expect(
      all
        .split(' ')
        .filter((path) => !left.includes(path))
        .join(' '),
    ).toBe(expected);
  });

  test('deletes nothing unless asked', async () => {
    const t = await given({ src, dst });
    await t.copy();
    expect(await t.tree()).toEqual(dst);
  });

  test.each(['EACCES', 'ENOENT'])(
    'deletes nothing where reading the source gave %s',
    async (code) => {
      const t = await given({ src, dst });
      t.fs.mock('readdir', { when: (path) => path === `${t.src}/kept`, throws: code });
      await t.copy({ deleteExtraneous: true, errorAction: 'continue' });
      expect(await t.tree()).toEqual({ kept: dst.kept });
    },
  );

  test('what cannot be deleted is one failure, and keeps its parents', async () => {
    const t = await given({ src, dst });
    t.fs.mock('unlink', { when: (path) => path.endsWith('d.mp3'), throws: 'EPERM' });
    await t.fs.chmod(t.path('dst/old'), 0o555);
    const result = await t.copy({ deleteExtraneous: true, errorAction: 'continue' });
    expect(result.failures).toMatchObject([{ code: 'EPERM', path: `${t.dst}/old/deep/d.mp3` }]);
    expect((await t.tree()).old).toEqual({ deep: { 'd.mp3': '' } });
    expect(t.stat('dst/old').mode).toBe(0o555);
  });

  test.each([
    [{ src: {}, dst }, {}, 'EMPTY_SOURCE'],
    [{ src: { ...src, a: '' }, dst }, { maxDeletes: 6 }, 'TOO_MANY_DELETES'],
    [{ src, dst }, { directoryExcludes: 'old' }, 'IGNORED_FILTER'],
  ])('refuses before any change or callback (%#)', async (tree, options, code) => {
    const t = await given(tree);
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
  });

  test('a source that holds only the destination is empty', async () => {
    const t = await given({ src: { backup: { a: '' } } });
    const running = t.copy({ deleteExtraneous: true }, t.src, t.path('src/backup'));
    await expect(running).rejects.toMatchObject({ code: 'EMPTY_SOURCE' });
  });

  test('allowEmptySource empties the destination', async () => {
    const t = await given({ src: {}, dst });
    await t.copy({ deleteExtraneous: true, allowEmptySource: true });
    expect(await t.tree()).toEqual({});
    expect((await t.copy({ deleteExtraneous: true })).changes).toEqual([]);
  });

  test('maxDeletes holds even against what appears during the run', async () => {
    const t = await given({ src, dst: src });
    const visit = ({ level }, { fs }) => void (level || fs.sync.writeFile(`${t.dst}/kept/new`, ''));
    const options = { deleteExtraneous: true, maxDeletes: 0, errorAction: 'continue', visit };
    expect(await t.copy(options)).toMatchObject({
      deleted: 0,
      failures: [{ code: 'TOO_MANY_DELETES' }],
    });
  });
});
