import { symlink } from 'treeport/core';
import { memoryFs } from 'treeport/memory';
import 'treeport/vitest';
import { expect, test } from 'vitest';

test('toMatchTree accepts asymmetric matchers for files and directories', async () => {
  const fs = memoryFs({ src: { a: 'A', b: 'B' }, 'dst/b': 'old', link: symlink('src') });
  await expect(fs).toMatchTree('/', {
    'src/a': expect.stringContaining('A'),
    'src/b': expect.stringMatching(/^B$/),
    dst: expect.objectContaining({ b: 'old' }),
    link: expect.anything(),
  });
  await expect(
    expect(fs).toMatchTree('/src', { a: expect.stringContaining('Z'), b: 'B' }),
  ).rejects.toThrow(/- a: .*StringContaining.*Z[^]*\+ a: 'A'/);
  await expect(fs).not.toMatchTree('/src', { a: 'A', b: 'B', c: expect.not.stringContaining('Z') });
});
