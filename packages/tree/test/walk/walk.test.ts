import { walk } from 'treeport';
import { memoryFs } from 'treeport/memory';
import { mockFs } from 'treeport/testing';
import { expect, test } from 'vitest';

test('overlapping next() calls on a walk resolve to the entries in order, and then to done', async () => {
  const fs = mockFs(memoryFs({ a: { b: '' }, c: {} }));
  const entries = walk('/', { fs });
  const results = await Promise.all([1, 2, 3, 4, 5].map(() => entries.next()));
  expect(results.map(({ value }) => value?.path)).toEqual([
    '/a',
    '/a/b',
    '/c',
    undefined,
    undefined,
  ]);
});
