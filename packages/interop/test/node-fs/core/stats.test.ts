import { toNodeFs } from 'treeport/interop';
import { memoryFs } from 'treeport/memory';
import { expect, test } from 'vitest';
import { minimalAdapter } from '@treeport/test-support/adapters';

test('files differ in their numbers, and two names of one file do not', async () => {
  const memory = memoryFs({ a: '', b: '' });
  await memory.link('/a', '/c');
  const numbers = async (fs, ...paths) =>
    new Set(
      await Promise.all(
        paths.map((path) => fs.promises.stat(path).then(({ dev, ino }) => `${dev} ${ino}`)),
      ),
    ).size;
  expect(await numbers(toNodeFs(memory), '/a', '/b', '/c')).toBe(2);
  expect(await numbers(toNodeFs(minimalAdapter(memory)), '/a', '/b', '/./a')).toBe(2);
});
