// An overlay on a base that declares capabilities. `npm run test:mounts` tests real volumes.
import { copyTree, file, overlayFs, readTree, writeTree } from 'treeport/core';
import { memoryFs } from 'treeport/memory';
import { mockFs } from 'treeport/testing';
import { expect, test } from 'vitest';
import { errorCodeOf, caseFoldingAdapter, intercept } from '@treeport/test-support/adapters';

const withCapabilities = (base, declared) =>
  intercept(base, (name, args, call) => (name === 'capabilities' ? declared : call(...args)));

const exfatLike = (store) =>
  withCapabilities(caseFoldingAdapter(store), {
    ignoresCase: true,
    timeStepMs: 2000,
    modeBits: 0,
    owners: false,
    symlinks: false,
    hardLinks: false,
    forbiddenCharacters: '?',
  });

test('an overlay at once rejects what the volume is declared not to store', async () => {
  const fs = overlayFs(exfatLike(memoryFs({ a: '' })));
  const calls = [
    () => fs.writeFile('/what?', ''),
    () => fs.mkdir('/A'),
    () => fs.symlink('a', '/l'),
    () => fs.link('/a', '/l'),
    () => fs.setOwner('/a', { uid: 4321 }),
  ];
  expect(await Promise.all(calls.map(errorCodeOf))).toEqual(
    'EINVAL EEXIST EPERM EPERM EPERM'.split(' '),
  );
  expect(fs.changes()).toEqual([]);
});

test('an overlay rounds an mtime and drops a mode as the volume would, by path and by handle', async () => {
  const fs = overlayFs(exfatLike(memoryFs({ a: '', b: '' })));
  await fs.chmod('/a', 0o600);
  await fs.setMtime('/a', 5999);
  const handle = await fs.openFile('/b');
  await handle.chmod(0o600);
  await handle.setTimes({ mtimeMs: 5999 });
  await handle.close();
  for (const path of ['/a', '/b'])
    expect(await fs.stat(path)).toMatchObject({ mode: 0o644, mtimeMs: 4000 });
});

test('an overlay commits case-only renames on a case-insensitive volume', async () => {
  const store = memoryFs({ 'readme.md': 'old', d: { a: 'A' }, f: 'F' });
  const fs = overlayFs(exfatLike(store));
  await fs.unlink('/Readme.md');
  await writeTree(fs, '/', { 'README.md': 'new', 'D/A': 'edited', É: '1' });
  await writeTree(fs, '/', { é: '2' });
  await fs.rename('/d', '/D');
  await fs.rename('/f', '/F');
  const tree = { 'README.md': 'new', D: { A: 'edited' }, F: 'F', é: '2' };
  expect(await readTree(fs, '/')).toEqual(tree);
  await fs.commit();
  expect(await readTree(store, '/')).toEqual(tree);
});

test('a what-if predicts that two new names collide on a case-insensitive volume', async () => {
  const store = memoryFs();
  const endpoints = { fs: memoryFs({ A: '1', a: '22' }), destinationFs: exfatLike(store) };
  const options = { ...endpoints, whatIf: true, errorAction: 'continue' };
  const { failures, commit } = await copyTree('/', '/', options);
  expect(failures).toMatchObject([{ code: 'EEXIST', path: '/a' }]);
  await commit();
  expect(await readTree(store, '/')).toEqual({ A: '1' });
});

test("a mirror deletes nothing in a directory excluded by the destination's case variant", async () => {
  const store = memoryFs({ Uploads: { photo: 'only copy' } });
  const endpoints = { fs: memoryFs({ uploads: { a: '' } }), destinationFs: exfatLike(store) };
  await copyTree('/', '/', { ...endpoints, exclude: '/Uploads', deleteExtraneous: true });
  expect(await readTree(store, '/')).toEqual({ Uploads: { a: '', photo: 'only copy' } });
});

test.each([
  ['declares nothing', {}, 'no error', { a: 'A' }],
  ['is declared to keep modes', { modeBits: 0o7777, timeStepMs: 1 }, 'EPERM', {}],
])(
  'a commit tolerates EPERM from chmod only if modes are undeclared: the volume %s',
  async (_, declared, code, tree) => {
    const base = mockFs(withCapabilities(memoryFs(), declared));
    const fs = overlayFs(base);
    await writeTree(fs, '/', { a: file('A', { mode: 0o600 }) });
    base.mock('chmod', { throws: 'EPERM' });
    expect(await errorCodeOf(fs.commit)).toBe(code);
    expect(await readTree(base, '/')).toEqual(tree);
  },
);

test('a commit fails if two of its paths are one file by an undeclared folding rule', async () => {
  const base = memoryFs({ a: 'the only copy', b: 'other' });
  const overlay = overlayFs(caseFoldingAdapter(base, (name) => name.replace(/_$/, '')));
  await overlay.rename('/b', '/a_');
  await overlay.unlink('/a');
  await expect(overlay.commit()).rejects.toThrow('for one name');
  expect(await readTree(base, '/')).toEqual({ a: 'the only copy', b: 'other' });
});
