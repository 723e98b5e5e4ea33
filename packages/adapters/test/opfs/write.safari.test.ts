// Stand-ins for what Safari is reported to do.
import { copyTree, overlayFs, readTree, writeTree } from 'treeport/core';
import { memoryFs } from 'treeport/memory';
import { opfsFs } from 'treeport/opfs';
import { describe, expect, test } from 'vitest';
import { pretendDirectory } from './support/fake-handles.ts';

describe("where a write takes a view's whole buffer", () => {
  const fresh = () => opfsFs(pretendDirectory({ writesWholeBuffer: true }));

  test('a streamed file arrives whole', async () => {
    const fs = fresh();
    const bytes = new Uint8Array(1_500_000).map((_, index) => index % 251);
    await copyTree('/', '/', { fs: memoryFs({ a: bytes }), destinationFs: fs });
    expect(Buffer.compare(await fs.readFile('/a'), bytes)).toBe(0);
  });

  test('only the bytes of a view are written', async () => {
    const fs = fresh();
    const view = Buffer.from('abcdef').subarray(2, 4);
    await fs.writeFile('/whole', view);
    const file = await fs.open('/pieces', 'w');
    for (const piece of [view, view.subarray(0, 0), view]) await file.write(piece);
    await file.close();
    expect(await readTree(fs, '/')).toEqual({ whole: 'cd', pieces: 'cdcd' });
  });
});

test.each([
  ['a new file', (fs) => fs.writeFile('/new', 'new')],
  ['an old file', (fs) => fs.writeFile('/a', 'new')],
  ['a handle', (fs) => fs.open('/new', 'wx')],
  ['a copy', (fs) => fs.copyFile('/a', '/new')],
  ['a rename by copy', (fs) => fs.rename('/a', '/new')],
  ['a commit', (fs, held = overlayFs(fs)) => held.writeFile('/a', '').then(() => held.commit())],
])('without createWritable, %s is ENOTSUP and changes nothing', async (_, write) => {
  const root = pretendDirectory({ canMove: false });
  await writeTree(opfsFs(root), '/', { a: 'old' });
  const getFileHandle = async (...args) => ({
    ...(await root.getFileHandle(...args)),
    createWritable: undefined,
  });
  const fs = opfsFs({ ...root, getFileHandle });
  await expect(write(fs)).rejects.toMatchObject({
    code: 'ENOTSUP',
    message: expect.stringContaining('createWritable'),
  });
  expect(await readTree(fs, '/')).toEqual({ a: 'old' });
});
