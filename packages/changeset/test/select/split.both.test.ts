import { removeTree } from 'treeport/core';
import { expect, test } from 'vitest';
import { REVIEW_TREE, reviewFixture } from '../support/fixtures.ts';

test('a partial commit includes new parent directories, and leaves the rest pending', async () => {
  const { fs, pending, stored } = await reviewFixture({});
  await fs.mkdir('/x/y', { recursive: true });
  for (const path of ['/x/y/1', '/x/y/2', '/z']) await fs.writeFile(path, path);
  await fs.commit({ only: ['x/y/1'] });
  expect([await stored(), pending()]).toEqual([
    { x: { y: { 1: '/x/y/1' } } },
    ['create /x/y/2', 'create /z'],
  ]);
  fs.discard({ only: fs.changes().slice(1) });
  await fs.commit({ only: [] });
  expect(pending()).toEqual(['create /x/y/2']);
});

test('discarding the deletion of a file also keeps its directory', async () => {
  const { fs, pending } = await reviewFixture();
  await removeTree(fs, '/d');
  fs.discard({ only: '/d/c' });
  expect(pending()).toEqual(['delete /d/e']);
});

test('an edit inside a renamed directory can be discarded without the rename', async () => {
  const { fs, stored } = await reviewFixture();
  await fs.rename('/d', '/f');
  await fs.writeFile('/f/c', 'edited');
  await fs.chmod('/f/e', 0o600);
  fs.discard({ only: ['/f/c', '/f/e'] });
  await fs.commit({ only: await fs.diff() });
  expect(await stored()).toEqual({ a: 'A\n', b: 'B\n', f: REVIEW_TREE.d });
});

const swapBy = (operation) => async (fs) => {
  for (const [from, to] of ['at', 'ba', 'tb']) await fs[operation](`/${from}`, `/${to}`);
  await removeTree(fs, '/t');
};

test.each([
  ['a rename', (fs) => fs.rename('/a', '/z'), '/z', '/a'],
  [
    'an edited rename',
    async (fs) => (await fs.rename('/a', '/z'), fs.writeFile('/z', '')),
    '/a',
    '/z',
  ],
  [
    'a rename by copying',
    async (fs) => (await fs.copyFile('/a', '/z'), fs.unlink('/a')),
    '/a',
    '/z',
  ],
  ['a swap', swapBy('rename'), '/a', '/b'],
  ['a swap by copying', swapBy('copyFile'), '/a', '/b'],
  ['a renamed directory', (fs) => fs.rename('/d', '/f'), ['/d/c', '/f/c'], '/d/e'],
  [
    'two hard links to a new file',
    async (fs) => (await fs.writeFile('/y', ''), fs.link('/y', '/z')),
    '/y',
    '/z',
  ],
])(
  'committing half of %s fails with INSEPARABLE and names the other path',
  async (_, edit, only, other) => {
    const { fs, pending, stored } = await reviewFixture();
    await edit(fs);
    const before = pending();
    await expect(fs.commit({ only })).rejects.toMatchObject({
      code: 'INSEPARABLE',
      message: expect.stringContaining(`'${other}'`),
    });
    expect([await stored(), pending()]).toEqual([REVIEW_TREE, before]);
  },
);
