import { toNodeFs } from 'treeport/interop';
import { memoryFs } from 'treeport/memory';
import { expect, test } from 'vitest';
import { minimalAdapter } from '@treeport/test-support/adapters';

test('toNodeFs reports one dev and ino per file, shared by its hard links', async () => {
  const memory = memoryFs({ a: '', b: '' });
  await memory.link('/a', '/c');
  const countInodes = async (fs, ...paths) =>
    new Set(
      await Promise.all(
        paths.map((path) => fs.promises.stat(path).then(({ dev, ino }) => `${dev} ${ino}`)),
      ),
    ).size;
  expect(await countInodes(toNodeFs(memory), '/a', '/b', '/c')).toBe(2);
  expect(await countInodes(toNodeFs(minimalAdapter(memory)), '/a', '/b', '/./a')).toBe(2);
});
