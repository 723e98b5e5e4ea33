import { removeTree } from 'treeport/core';
import { expect, test } from 'vitest';
import { errorCodeOf } from '@treeport/test-support/adapters';
import { REVIEW_TREE, reviewFixture } from '../support/fixtures.ts';

test('conflicts() lists a reason for each path, and the other changes can be committed', async () => {
  const { base, fs, pending, stored } = await reviewFixture();
  for (const path of ['/a', '/b', '/d/c', '/d/e', '/new']) await fs.writeFile(path, 'mine');
  await base.writeFile('/a', 'theirs');
  await base.unlink('/b');
  await base.unlink('/d/c');
  await base.mkdir('/d/c');
  await base.writeFile('/new', 'theirs');
  const conflicts = await fs.conflicts();
  expect(conflicts.map(({ path, reason }) => `${path} ${reason}`)).toEqual([
    '/a modified',
    '/b deleted',
    '/d/c replaced',
    '/new created',
  ]);
  expect(fs.conflictsSync({ only: '/d/e' })).toEqual([]);
  await fs.commit({ only: ({ path }) => !conflicts.some((each) => each.path === path) });
  expect(pending()).toHaveLength(4);
  expect(await errorCodeOf(() => fs.commit({ force: ['/a', '/b'] }))).toBe('CONFLICT');
  await fs.commit({ force: conflicts });
  expect(await stored()).toEqual({
    a: 'mine',
    b: 'mine',
    d: { c: 'mine', e: 'mine' },
    new: 'mine',
  });
});

test.each([
  ['read', (fs) => fs.readFile('/a')],
  ['compared', async (fs) => (await fs.writeFile('/a', 'x'), fs.diff())],
])(
  'an outside rewrite with the same content is no conflict once the file was %s',
  async (_, learn) => {
    const { base, fs, stored } = await reviewFixture();
    await learn(fs);
    await fs.writeFile('/a', 'mine');
    await base.writeFile('/a.new', 'A\n');
    await base.rename('/a.new', '/a');
    expect(await fs.conflicts()).toEqual([]);
    await fs.commit();
    expect(await stored()).toMatchObject({ a: 'mine' });
  },
);

test('diff does not adopt an outside edit as the precondition of a change', async () => {
  const { base, fs } = await reviewFixture();
  await fs.writeFile('/a', 'mine');
  await base.writeFile('/a', 'Z\n');
  await base.setMtime('/a', 1000);
  await fs.diff();
  expect(await fs.conflicts()).toEqual([{ path: '/a', reason: 'modified' }]);
});

test('force recreates a directory, and does not write through a symlink that replaced it', async () => {
  const { base, fs, stored } = await reviewFixture({ ...REVIEW_TREE, far: { c: 'far' } });
  await fs.writeFile('/d/c', 'mine');
  await fs.unlink('/d/e');
  await removeTree(base, '/d');
  await base.symlink('far', '/d');
  expect(await errorCodeOf(() => fs.commit({ force: '/d/c' }))).toBe('CONFLICT');
  await fs.commit({ force: '/d' });
  expect(await stored()).toMatchObject({ d: { c: 'mine' }, far: { c: 'far' } });
});

test('force cannot resolve a rename whose source was deleted', async () => {
  const { base, fs } = await reviewFixture();
  await fs.rename('/d/c', '/c');
  await removeTree(base, '/d');
  expect(await errorCodeOf(() => fs.commit({ force: '/' }))).toBe('CONFLICT');
});
