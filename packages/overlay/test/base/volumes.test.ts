// What an overlay makes of a base's declarations. `npm run test:mounts` has the real drives.
import { copyTree, file, overlayFs, readTree, writeTree } from 'treeport/core';
import { memoryFs } from 'treeport/memory';
import { mockFs } from 'treeport/testing';
import { expect, test } from 'vitest';
import { errorCodeOf, caseFoldingAdapter, intercept } from '@treeport/test-support/adapters';

const declaring = (base, declared) =>
  intercept(base, (name, args, call) => (name === 'capabilities' ? declared : call(...args)));

const card = (store) =>
  declaring(caseFoldingAdapter(store), {
    ignoresCase: true,
    timeStepMs: 2000,
    modeBits: 0,
    owners: false,
    symlinks: false,
    hardLinks: false,
    forbiddenCharacters: '?',
  });

test('what the drive is declared not to hold is refused at once', async () => {
  const fs = overlayFs(card(memoryFs({ a: '' })));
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

test('a time is rounded and a mode is dropped, by path and by handle', async () => {
  const fs = overlayFs(card(memoryFs({ a: '', b: '' })));
  await fs.chmod('/a', 0o600);
  await fs.setMtime('/a', 5999);
  const handle = await fs.openFile('/b');
  await handle.chmod(0o600);
  await handle.setTimes({ mtimeMs: 5999 });
  await handle.close();
  for (const path of ['/a', '/b'])
    expect(await fs.stat(path)).toMatchObject({ mode: 0o644, mtimeMs: 4000 });
});

test('where case is ignored, a name can change its spelling', async () => {
  const store = memoryFs({ 'readme.md': 'old', d: { a: 'A' }, f: 'F' });
  const fs = overlayFs(card(store));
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

test('a what-if foresees that two new names collide', async () => {
  const store = memoryFs();
  const sides = { fs: memoryFs({ A: '1', a: '22' }), destinationFs: card(store) };
  const options = { ...sides, whatIf: true, errorAction: 'continue' };
  const { failures, commit } = await copyTree('/', '/', options);
  expect(failures).toMatchObject([{ code: 'EEXIST', path: '/a' }]);
  await commit();
  expect(await readTree(store, '/')).toEqual({ A: '1' });
});

test('nothing is deleted in a directory that is excluded as the destination spells it', async () => {
  const store = memoryFs({ Uploads: { photo: 'only copy' } });
  const sides = { fs: memoryFs({ uploads: { a: '' } }), destinationFs: card(store) };
  await copyTree('/', '/', { ...sides, exclude: '/Uploads', deleteExtraneous: true });
  expect(await readTree(store, '/')).toEqual({ Uploads: { a: '', photo: 'only copy' } });
});

test.each([
  ['declares nothing', {}, 'no error', { a: 'A' }],
  ['is declared to keep modes', { modeBits: 0o7777, timeStepMs: 1 }, 'EPERM', {}],
])('a refused chmod on a drive that %s', async (_, declared, code, tree) => {
  const base = mockFs(declaring(memoryFs(), declared));
  const fs = overlayFs(base);
  await writeTree(fs, '/', { a: file('A', { mode: 0o600 }) });
  base.mock('chmod', { throws: 'EPERM' });
  expect(await errorCodeOf(fs.commit)).toBe(code);
  expect(await readTree(base, '/')).toEqual(tree);
});

test('a commit is refused if two of its paths are one file, by a rule that no one has declared', async () => {
  const base = memoryFs({ a: 'the only copy', b: 'other' });
  const held = overlayFs(caseFoldingAdapter(base, (name) => name.replace(/_$/, '')));
  await held.rename('/b', '/a_');
  await held.unlink('/a');
  await expect(held.commit()).rejects.toThrow('as the same name');
  expect(await readTree(base, '/')).toEqual({ a: 'the only copy', b: 'other' });
});
