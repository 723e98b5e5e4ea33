import { copyTree, traverse, traverseSync, walk } from 'treeport';
import { memoryFs } from 'treeport/memory';
import { mockFs } from 'treeport/testing';
import { expect, test } from 'vitest';

test('traverse awaits async callbacks, and traverseSync throws on them', async () => {
  const options = {
    fs: memoryFs({ a: {}, b: {}, c: {} }),
    prune: async ({ name }) => name === 'c',
    condition: async ({ name }) => name !== 'a',
    visit: async ({ path }) => ({ product: path }),
  };
  expect((await traverse('/', options)).products).toEqual(['/', '/b']);
  expect(() => traverseSync('/', options)).toThrow('returned a promise; use the async function');
});

test('an async sort callback is rejected, and exceptions from sort propagate unchanged', async () => {
  const fs = memoryFs({ src: { a: {}, b: {} } });
  await expect(copyTree('/src', '/dst', { fs, sort: async () => 1 })).rejects.toThrow(
    'it must be synchronous',
  );
  const failing = copyTree('/src', '/dst', { fs, sort: () => fs.sync.stat('/mine') });
  await expect(failing).rejects.toMatchObject({ code: 'ENOENT', path: '/mine' });
});

test('an aborted signal stops walk, traverse and copyTree before any file-system call', async () => {
  const fs = mockFs(memoryFs());
  const options = { fs, signal: AbortSignal.abort('late') };
  await expect(walk('/', options).next()).rejects.toBe('late');
  await expect(traverse('/', options)).rejects.toBe('late');
  await expect(copyTree('/', '/b', options)).rejects.toBe('late');
  expect(fs.calls()).toEqual([]);
});
