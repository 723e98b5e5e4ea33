// Simulates reported behavior of Safari. Nothing here has run in Safari itself.
import { copyTree, overlayFs, readTree, writeTree } from 'treeport/core';
import { memoryFs } from 'treeport/memory';
import { opfsFs } from 'treeport/opfs';
import { describe, expect, test } from 'vitest';
import { fakeDirectoryHandle } from './support/fake-handles.ts';

describe("opfsFs on simulated Safari 26, which writes a view's whole buffer", () => {
  const fresh = () => opfsFs(fakeDirectoryHandle({ writesWholeBuffer: true }));

  test('writes a streamed file intact', async () => {
    const fs = fresh();
    const bytes = new Uint8Array(1_500_000).map((_, index) => index % 251);
    await copyTree('/', '/', { fs: memoryFs({ a: bytes }), destinationFs: fs });
    expect(Buffer.compare(await fs.readFile('/a'), bytes)).toBe(0);
  });

  test('writes only the bytes of a partial view', async () => {
    const fs = fresh();
    const view = Buffer.from('abcdef').subarray(2, 4);
    await fs.writeFile('/whole', view);
    const file = await fs.open('/chunked', 'w');
    for (const chunk of [view, view.subarray(0, 0), view]) await file.write(chunk);
    await file.close();
    expect(await readTree(fs, '/')).toEqual({ whole: 'cd', chunked: 'cdcd' });
  });
});

test.each([
  ['writing a new file', (fs) => fs.writeFile('/new', 'new')],
  ['overwriting a file', (fs) => fs.writeFile('/a', 'new')],
  ['opening a write handle', (fs) => fs.open('/new', 'wx')],
  ['a copy', (fs) => fs.copyFile('/a', '/new')],
  ['a rename by copy', (fs) => fs.rename('/a', '/new')],
  [
    'a commit',
    (fs, overlay = overlayFs(fs)) => overlay.writeFile('/a', '').then(() => overlay.commit()),
  ],
])('opfsFs without createWritable: %s fails with ENOTSUP and changes nothing', async (_, write) => {
  const root = fakeDirectoryHandle({ canMove: false });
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
