// Writes that run out of space are retried after the deletions.
import { confineFs, copyTree, copyTreeSync, readTree } from 'treeport/core';
import { memoryFs } from 'treeport/memory';
import { expect, test } from 'vitest';
import { intercept } from '@treeport/test-support/adapters';
import { snapshot } from '@treeport/test-support/snapshot';
import { changeSummary } from '@treeport/test-support/tree-fixture';

const directory = { a: 'a'.repeat(40), d: { b: 'b'.repeat(40) } };

test.each([
  [copyTree, { maxBytes: 100 }, {}],
  [copyTreeSync, { maxBytes: 100 }, { errorAction: 'stop' }],
  [copyTree, { maxEntries: 5 }, {}],
  [copyTreeSync, { maxEntries: 4 }, { createDirs: false }],
])(
  'a renamed directory fits within a quota once the old one is deleted (%#)',
  async (copy, quota, options) => {
    const [fs, store] = [memoryFs({ new: directory }), memoryFs({ old: directory })];
    await fs.chmod('/new/d', 0o555);
    const asked = [];
    const confirm = ({ relativePath }) => (asked.push(relativePath), 'yes');
    const result = await copy('/', '/', {
      fs,
      destinationFs: confineFs(store, '/', quota),
      deleteExtraneous: true,
      confirm,
      ...options,
    });
    expect(changeSummary(result).join()).toBe(
      '+ new,+ new/a,+ new/d,+ new/d/b,- old,- old/a,- old/d,- old/d/b',
    );
    expect(asked.sort()).toEqual(result.changes.map(({ relativePath }) => relativePath));
    expect(snapshot(store, '/', { times: true })).toEqual(snapshot(fs, '/', { times: true }));
  },
);

test('a file that still does not fit after the deletions is one failure', async () => {
  const store = memoryFs({ old: '' });
  const destinationFs = confineFs(store, '/', { maxBytes: 50 });
  const options = { destinationFs, deleteExtraneous: true, errorAction: 'continue' };
  const { failures } = await copyTree('/', '/', { fs: memoryFs(directory), ...options });
  expect(failures).toMatchObject([{ code: 'EDQUOT', path: '/d/b' }]);
  expect(await readTree(store, '/')).toEqual({ a: directory.a, d: {} });
});

test('files that only lack space when copied concurrently are retried before their visit', async () => {
  const files = (text) => Object.fromEntries([...'abcdefgh'].map((name) => [name, text]));
  const store = memoryFs(files('o'.repeat(99)));
  const destinationFs = intercept(
    confineFs(store, '/', { maxBytes: 900 }),
    async (_, args, call) => {
      await new Promise(setImmediate);
      return call(...args);
    },
  );
  const fs = memoryFs(files('n'.repeat(100)));
  const visit = (_, { copied }) => ({ product: copied });
  expect((await copyTree('/', '/', { fs, destinationFs, visit })).products).toEqual([8]);
});
