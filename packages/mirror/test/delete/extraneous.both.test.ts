// `deleteExtraneous`: what is deleted under each filter, and after errors.
import { symlink } from 'treeport/core';
import { expect, test } from 'vitest';
import { changeSummary, describeSyncAndAsync } from '@treeport/test-support/tree-fixture';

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

describeSyncAndAsync((setUp) => {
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
  ])('deleteExtraneous with %o deletes %s', async (options, expected) => {
    const t = await setUp({ src, dst });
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

  test('copyTree deletes nothing without deleteExtraneous', async () => {
    const t = await setUp({ src, dst });
    await t.copy();
    expect(await t.tree()).toEqual(dst);
  });

  test.each(['EACCES', 'ENOENT'])(
    'deleteExtraneous deletes nothing in a directory whose source listing fails with %s',
    async (code) => {
      const t = await setUp({ src, dst });
      t.fs.mock('readdir', { when: (path) => path === `${t.src}/kept`, throws: code });
      await t.copy({ deleteExtraneous: true, errorAction: 'continue' });
      expect(await t.tree()).toEqual({ kept: dst.kept });
    },
  );

  test('an entry that cannot be deleted is one failure, and its ancestors are kept', async () => {
    const t = await setUp({ src, dst });
    t.fs.mock('unlink', { when: (path) => path.endsWith('d.mp3'), throws: 'EPERM' });
    await t.fs.chmod(t.path('dst/old'), 0o555);
    const result = await t.copy({ deleteExtraneous: true, errorAction: 'continue' });
    expect(result.failures).toMatchObject([{ code: 'EPERM', path: `${t.dst}/old/deep/d.mp3` }]);
    expect((await t.tree()).old).toEqual({ deep: { 'd.mp3': '' } });
    expect(t.stat('dst/old').mode).toBe(0o555);
  });

  test('maxDeletes also applies to entries that appear during the run', async () => {
    const t = await setUp({ src, dst: src });
    const visit = ({ level }, { fs }) => void (level || fs.sync.writeFile(`${t.dst}/kept/new`, ''));
    const options = { deleteExtraneous: true, maxDeletes: 0, errorAction: 'continue', visit };
    expect(await t.copy(options)).toMatchObject({
      deleted: 0,
      failures: [{ code: 'TOO_MANY_DELETES' }],
    });
  });
});
