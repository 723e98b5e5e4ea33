import { copyTree, readText, removeTree } from 'treeport/core';
import { expect, test } from 'vitest';
import { errorCodeOf, firstReleaseAdapter } from '@treeport/test-support/adapters';
import { COMMIT_TREE, commitFixture } from '../support/fixtures.ts';

test('commit moves a directory with one rename, which takes an outside edit below it along', async () => {
  const { drive, base, fs, at, changes } = await commitFixture();
  await fs.rename(at('d'), at('e'));
  expect(base.calls().filter(({ args }) => args[0].startsWith(at('d/')))).toEqual([]);
  expect(changes()).toEqual([
    ...['d', 'd/c', 'd/sub', 'd/sub/e'].map((path) => `delete ${path}`),
    ...['e', 'e/c', 'e/sub', 'e/sub/e'].map((path) => `create ${path}`),
  ]);
  await drive.fs.writeFile(at('d/c'), 'theirs');
  await fs.commit();
  expect(base.calls('rename').map(({ args }) => args)).toEqual([[at('d'), at('e')]]);
  expect(await drive.tree()).toEqual({ a: 'A', b: 'BB', e: { c: 'theirs', sub: { e: 'E' } } });
});

test.each([
  ['replaces', (fs, at) => fs.writeFile(at('b'), 'mine'), 'b'],
  ['deletes', (fs, at) => fs.unlink(at('b')), 'b'],
  ['creates', (fs, at) => fs.writeFile(at('z'), 'mine'), 'z'],
  ['expects to be missing', (fs, at) => removeTree(fs, at('d')), 'd/sub/new'],
])(
  'commit rolls back if a path that it %s is written outside during the renames',
  async (_, edit, name) => {
    const { drive, base, fs, at } = await commitFixture();
    await fs.writeFile(at('0-first'), '');
    await edit(fs, at);
    let theirs;
    async function editToo(rename, ...args) {
      await drive.fs.writeFile(at(name), 'theirs');
      theirs = Object.entries(await drive.tree()).filter(([key]) => !key.startsWith('.'));
      await rename(...args);
    }
    base.mock('rename', { does: editToo, times: 1 });
    await expect(fs.commit()).rejects.toMatchObject({ code: 'CONFLICT', paths: [at(name)] });
    expect(await drive.tree()).toEqual(Object.fromEntries(theirs));
  },
);

test('a failed rollback reports kept and placed entries, and a mirror does not delete the backup', async () => {
  const { drive, base, fs, at } = await commitFixture();
  for (const name of ['a', 'b']) await fs.writeFile(at(name), 'new');
  let renames = 0;
  base.mock('rename', { when: (_, to) => !to.endsWith('.kept') && ++renames > 1, throws: 'EIO' });
  const error = await fs.commit().catch((thrown) => thrown);
  expect(error).toMatchObject({ code: 'EIO', path: at('b'), placed: [at('a')] });
  const [{ path, at: keptAt }] = error.kept;
  expect(error.message).toContain(`'${at('a')}' is kept as '${keptAt}'; '${path}' is new`);

  await drive.fs.mkdir(at('d/source'));
  await drive.fs.writeFile(at('d/source/x'), '');
  const options = { fs: drive.fs, deleteExtraneous: true, protect: '/d' };
  const { warnings } = await copyTree(at('d/source'), drive.root, options);
  expect(warnings).toMatchObject([{ code: 'KEPT_BY_COMMIT', path: keptAt }]);
  expect(await readText(drive.fs, keptAt)).toBe('A');
});

test('commit leaves the base unchanged if every unlink fails', async () => {
  const { drive, base, fs, at } = await commitFixture();
  await fs.unlink(at('a'));
  base.mock('unlink', { throws: 'EACCES' });
  await expect(fs.commit()).rejects.toMatchObject({ code: 'EACCES', path: at('a') });
  expect(await drive.tree()).toEqual(COMMIT_TREE);
});

test('a failed cleanup throws LEFT_BEHIND, and the next commit deletes the stale temp files', async () => {
  const { drive, base, fs, at } = await commitFixture();
  await removeTree(fs, at('d'));
  const stuck = base.mock('rmdir', { throws: 'EIO' });
  await expect(fs.commit()).rejects.toMatchObject({ code: 'LEFT_BEHIND' });
  expect([fs.changes(), Object.keys(await drive.tree())]).toEqual([
    [],
    [expect.stringMatching(/tmp$/), 'a', 'b'],
  ]);
  stuck.remove();
  await fs.writeFile(at('a'), 'new');
  await fs.commit();
  expect(await drive.tree()).toEqual({ a: 'new', b: 'BB' });
});

test('commit moves the old file aside if it can neither link nor copy a backup', async () => {
  const { drive, base, fs, at } = await commitFixture(COMMIT_TREE, firstReleaseAdapter);
  for (const name of ['a', 'b']) await fs.writeFile(at(name), 'new');
  base.mock('copyFile', { throws: 'ENOSPC' });
  base.mock('rename', { when: (_, to) => to === at('b'), throws: 'EIO', times: 1 });
  expect([await errorCodeOf(fs.commit), await drive.tree()]).toEqual(['EIO', COMMIT_TREE]);
  await fs.commit();
  expect(await drive.tree()).toEqual({ ...COMMIT_TREE, a: 'new', b: 'new' });
});

test('the case alias check lists two directories that differ only in case once each', async () => {
  const files = Object.fromEntries(Array.from({ length: 50 }, (_, index) => [`f${index}`, '']));
  const { base, fs, at } = await commitFixture({ Docs: files, docs: files });
  for (const name of ['Docs', 'docs']) await removeTree(fs, at(name));
  base.reset();
  await fs.commit();
  expect(base.calls('readdir').length).toBeLessThan(15);
});
