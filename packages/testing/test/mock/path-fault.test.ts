import { copyTree, copyTreeSync, overlayFs, readTree, symlink } from 'treeport/core';
import { memoryFs } from 'treeport/memory';
import { mockFs } from 'treeport/testing';
import { expect, test } from 'vitest';

const given = () =>
  mockFs(memoryFs({ src: { a: 'A', b: 'B' }, 'dst/b': 'old', link: symlink('src') }));

test.each([
  ['read', '/src/b', 'src/b'],
  ['read', 'link/b', 'src/b'],
  ['write', '/dst/b', 'dst/b'],
])('fail(%s, %s) fails that file alone, however it is copied', async (access, path, blamed) => {
  for (const copy of [copyTree, copyTreeSync]) {
    for (const more of [{}, { transform: () => undefined }]) {
      const fs = given();
      fs.fail(access, path, 'ENOSPC');
      const { failures } = await copy('src', 'dst', { fs, errorAction: 'continue', ...more });
      expect(failures).toMatchObject([{ code: 'ENOSPC', path: blamed }]);
      expect(await readTree(fs, '/dst')).toEqual({ a: 'A', b: 'old' });
    }
  }
});

test('it fails opening, removing and a commit too, until it is removed', async () => {
  const fs = given();
  const held = overlayFs(fs);
  await held.writeFile('/dst/b', 'new');
  const fault = fs.fail('write', '/dst/b');
  for (const write of [
    () => fs.openFile('/dst/b', { append: true }),
    () => fs.unlink('dst/b'),
    held.commit,
  ]) {
    await expect(write()).rejects.toMatchObject({ code: 'EIO' });
  }
  await (await fs.openFile('/dst/b')).close();
  fault.remove();
  await held.commit();
  expect(() => fs.fail('delete', '/dst/b')).toThrow("one of 'read', 'write'");
});
