import { copyTree, copyTreeSync, overlayFs, readTree, symlink } from 'treeport/core';
import { memoryFs } from 'treeport/memory';
import { mockFs } from 'treeport/testing';
import { expect, test } from 'vitest';

const createMockFs = () =>
  mockFs(memoryFs({ src: { a: 'A', b: 'B' }, 'dst/b': 'old', link: symlink('src') }));

test.each([
  ['read', '/src/b', 'src/b'],
  ['read', 'link/b', 'src/b'],
  ['write', '/dst/b', 'dst/b'],
])(
  'mockFs.fail(%s, %s) fails only that file, on every copy path',
  async (access, path, reportedPath) => {
    for (const copy of [copyTree, copyTreeSync]) {
      for (const options of [{}, { transform: () => undefined }]) {
        const fs = createMockFs();
        fs.fail(access, path, 'ENOSPC');
        const { failures } = await copy('src', 'dst', { fs, errorAction: 'continue', ...options });
        expect(failures).toMatchObject([{ code: 'ENOSPC', path: reportedPath }]);
        expect(await readTree(fs, '/dst')).toEqual({ a: 'A', b: 'old' });
      }
    }
  },
);

test('mockFs.fail also fails openFile, unlink and commit, until the fault is removed', async () => {
  const fs = createMockFs();
  const overlay = overlayFs(fs);
  await overlay.writeFile('/dst/b', 'new');
  const fault = fs.fail('write', '/dst/b');
  for (const write of [
    () => fs.openFile('/dst/b', { append: true }),
    () => fs.unlink('dst/b'),
    overlay.commit,
  ]) {
    await expect(write()).rejects.toMatchObject({ code: 'EIO' });
  }
  await (await fs.openFile('/dst/b')).close();
  fault.remove();
  await overlay.commit();
  expect(() => fs.fail('delete', '/dst/b')).toThrow("one of 'read', 'write'");
});
