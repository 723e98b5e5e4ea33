// Destinations that treat different names as one: by case, normalization or trailing dots.
import { copyTree, file, readTree } from 'treeport/core';
import { memoryFs } from 'treeport/memory';
import { expect, test } from 'vitest';
import { caseFoldingAdapter } from '@treeport/test-support/adapters';
import { changeSummary } from '@treeport/test-support/tree-fixture';

const copyTo = (destinationFs, tree, options) =>
  copyTree('/', '/', { fs: memoryFs(tree), destinationFs, errorAction: 'continue', ...options });

test('on a case-insensitive destination, hello updates HELLO and does not delete it', async () => {
  const store = memoryFs({ HELLO: 'old', DIR: { Extra: '' } });
  const tree = { hello: file('newer', { mtimeMs: 0 }), dir: {} };
  const options = { deleteExtraneous: true };
  expect(changeSummary(await copyTo(caseFoldingAdapter(store), tree, options))).toEqual([
    '- dir/Extra',
    '~ hello size',
  ]);
  expect(await readTree(store, '/')).toEqual({ HELLO: 'newer', DIR: {} });
  expect(changeSummary(await copyTo(caseFoldingAdapter(store), tree, options))).toEqual([]);
});

test('on a case-sensitive destination, hello and HELLO are separate files', async () => {
  const store = memoryFs({ HELLO: 'old' });
  await copyTo(store, { hello: '1', Hello: '2' }, { deleteExtraneous: true });
  expect(await readTree(store, '/')).toEqual({ hello: '1', Hello: '2' });
});

test.each([
  ['case', undefined, { A: '1', a: '22', D: { x: '' }, d: { y: '' } }, { A: '1', D: { x: '' } }],
  [
    'normalization',
    (name) => name.normalize(),
    { 'e\u0301': '1', '\u00e9': '22' },
    { 'e\u0301': '1' },
  ],
])(
  'two source names that the destination confuses by %s fail with EEXIST in every run',
  async (_, fold, tree, kept) => {
    const store = memoryFs();
    for (const run of [1, 2]) {
      const { failures } = await copyTo(caseFoldingAdapter(store, fold), tree, {
        deleteExtraneous: true,
      });
      expect(
        failures.map(({ code }) => code),
        `run ${run}`,
      ).toEqual(Object.keys(kept).map(() => 'EEXIST'));
      expect(await readTree(store, '/')).toEqual(kept);
    }
  },
);

test('a second run changes nothing on a volume that strips trailing dots', async () => {
  const store = memoryFs({ 'R.E.M': { a: file('', { mtimeMs: 0 }) } });
  const volume = caseFoldingAdapter(store, (name) => name.replace(/\.+$/, ''));
  const tree = { 'R.E.M.': { a: file('', { mtimeMs: 0 }) } };
  expect(changeSummary(await copyTo(volume, tree, { deleteExtraneous: true }))).toEqual([]);
});
