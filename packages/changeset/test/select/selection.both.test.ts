import { copyTree, copyTreeSync, file, preview } from 'treeport/core';
import { expect, test } from 'vitest';
import { REVIEW_TREE, reviewFixture } from '../support/fixtures.ts';

test('a reviewed update in only does not select a later deletion of that path', async () => {
  const { fs, stored } = await reviewFixture();
  await fs.writeFile('/a', 'new');
  const only = await fs.diff();
  await fs.unlink('/a');
  await expect(fs.commit({ only })).rejects.toThrow('Review it again');
  expect(await stored()).toEqual(REVIEW_TREE);
});

test.each([
  [[{ kind: 'update', path: '/a' }], /a selection goes in `\{ only \}`/],
  ['/a', /a selection goes in `\{ only \}`/],
  [{ onyl: '/a' }, /did you mean "only"/],
  [{ only: null }, /"only" must be a path/],
  [{ only: [''] }, /"only" must be a path/],
  [{ only: async () => false }, /must not be async/],
  [{ only: '/typo' }, /there is no pending change at '\/typo'/],
  [{ force: true }, /force/],
  [{ undo: 'plan' }, /undo/],
])('commit and discard reject the argument %j', async (argument, message) => {
  const { fs, pending, stored } = await reviewFixture();
  await fs.writeFile('/a', 'new');
  await expect(fs.commit(argument)).rejects.toThrow(message);
  expect(() => fs.discard(argument)).toThrow(message);
  expect([await stored(), pending()]).toEqual([REVIEW_TREE, ['update /a']]);
});

test.each([
  ['a preview', (fs) => preview(fs, (review) => copyTree('/s', '/t', { fs: review }))],
  ['a what-if', (fs) => copyTree('s', 't', { fs, whatIf: true })],
  ['a sync what-if', (fs) => copyTreeSync('s', 't', { fs, whatIf: true })],
])('%s supports diff, conflicts, and partial discards and commits', async (name, createChanges) => {
  const { base, stored } = await reviewFixture({ s: { a: 'A', b: file('B'), c: 'C' }, t: {} });
  const review = await createChanges(base);
  expect(review.diff() instanceof Promise).toBe(name !== 'a sync what-if');
  expect([(await review.diff()).length, await review.conflicts()]).toEqual([3, []]);
  review.discard({ only: 't/c' });
  await review.commit({ only: review.changes.filter(({ path }) => path.endsWith('a')) });
  expect((await stored()).t).toEqual({ a: 'A' });
  await review.commit();
  expect((await stored()).t).toEqual({ a: 'A', b: 'B' });
});
