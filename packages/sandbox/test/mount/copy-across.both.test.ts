import { confineFs, copyTree, file, mountFs, overlayFs } from 'treeport/core';
import { memoryFs } from 'treeport/memory';
import { expect, test } from 'vitest';
import { attachHooks } from '@treeport/fs';
import { errorCodeOf } from '@treeport/test-support/adapters';
import { baseFixture } from '@treeport/test-support/overlay-fixture';

const FILM = Buffer.alloc(1_500_000, 'film');
const isFilm = (bytes) => FILM.equals(bytes);
const readsOf = (...drives) =>
  drives.flatMap((drive) => ['readFile', 'open', 'openFile'].flatMap((name) => drive.calls(name)));

async function given(mounts = (held, assets) => ({ '/': held, '/assets': assets })) {
  const laid = { d: { film: file(FILM, { mode: 0o4640 }) }, other: '' };
  const [project, assets] = [await baseFixture({ assets: laid }), await baseFixture(laid)];
  // The mock that counts the reads is a wrapper, so it must be told that it stands for the disk.
  attachHooks(assets, { isDisk: true });
  const held = overlayFs(project);
  return { project, assets, held, tree: mountFs(mounts(held.fs, assets)) };
}

test.each([
  ['an overlay', undefined],
  [
    'a sandbox on one',
    (held, assets) => ({ '/': confineFs(held, '/', { hide: ['.env'] }), '/assets': assets }),
  ],
  ['a mount tree on one', (held, assets) => ({ '/': mountFs({ '/': held }), '/assets': assets })],
  ['an overlay, from another', (held, assets) => ({ '/': held, '/assets': overlayFs(assets).fs })],
  [
    'an overlay, from a sandbox on it',
    (held) => ({ '/': held, '/assets': confineFs(held, '/assets') }),
  ],
])('a copy across mounts onto %s reads nothing until the commit', async (_, mounts) => {
  const { project, assets, held, tree } = await given(mounts);
  await tree.copyFile('/assets/d/film', '/film');
  tree.sync.copyFile('/assets/d/film', '/again');
  expect(readsOf(project, assets)).toEqual([]);
  await held.commit();
  for (const path of ['/film', '/again']) expect(isFilm(await project.readFile(path))).toBe(true);
  expect((await project.stat('/film')).mode).toBe(0o640);
});

test('so does a mirror of a huge file that reports its progress', async () => {
  const { project, assets, held, tree } = await given();
  const huge = await assets.openFile('/d/film', { write: true });
  await huge.truncate(70_000_000);
  await huge.close();
  await assets.chmod('/d/film', 0o644);
  await copyTree('/assets/d', '/out', { fs: tree, onProgress() {} });
  expect(held.changes()).toContainEqual(expect.objectContaining({ size: 70_000_000 }));
  // The one call is this test's own.
  expect(readsOf(project, assets)).toHaveLength(1);
});

test.each([
  ['deleted', (tree) => tree.unlink('/assets/d/film')],
  ['written over', (tree) => tree.writeFile('/assets/d/film', '')],
  ['renamed over', (tree) => tree.rename('/assets/other', '/assets/d/film')],
  ['copied over', (tree) => tree.copyFile('/assets/other', '/assets/d/film')],
  ['moved with its directory', (tree) => tree.sync.rename('/assets/d', '/assets/e')],
  ['given another mode', (tree) => tree.chmod('/assets/d/film', 0o600)],
  ['cut through a file that was open', (_, open) => open.truncate(0)],
])('the copy and its copies keep their bytes when the source is then %s', async (_, change) => {
  const { project, held, tree } = await given();
  const open = await tree.openFile('/assets/d/film', { write: true });
  await tree.copyFile('/assets/d/film', '/film');
  await tree.copyFile('/film', '/again');
  await change(tree, open);
  await open.close();
  await held.commit();
  for (const path of ['/film', '/again']) expect(isFilm(await project.readFile(path))).toBe(true);
});

test('a source that cannot be read for its copy is not deleted', async () => {
  const { assets, tree } = await given();
  await tree.copyFile('/assets/d/film', '/film');
  assets.mock('open', { throws: 'EIO' });
  expect(await errorCodeOf(() => tree.unlink('/assets/d/film'))).toBe('EIO');
  expect(isFilm(await assets.readFile('/d/film'))).toBe(true);
});

test('an outside change to the source gives ESTALE', async () => {
  const { assets, tree } = await given();
  await tree.copyFile('/assets/d/film', '/film');
  await assets.writeFile('/d/film', 'edited outside');
  expect(await errorCodeOf(() => tree.readFile('/film'))).toBe('ESTALE');
});

test.each([
  [{ hide: ['film'] }, 'EACCES'],
  [{ readOnly: true }, 'EROFS'],
  [{ maxBytes: 2_000_000 }, 'EDQUOT'],
])('a sandbox with %j still refuses the copy', async (options, code) => {
  const { tree } = await given((held, assets) => ({
    '/': confineFs(held, '/', options),
    '/assets': assets,
  }));
  expect(await errorCodeOf(() => tree.copyFile('/assets/d/film', '/film'))).toBe(code);
});

test.each([
  ['deletes it', (source) => source.unlink('/d/film')],
  ['writes over it', (source) => source.writeFile('/d/film', '')],
  ['renames its directory', (source) => source.rename('/d', '/e')],
  ['gives it another name', (source) => source.link('/d/film', '/too')],
])('a copy from another overlay outlasts a commit that %s', async (_, change) => {
  const { project, assets, held } = await given();
  const source = overlayFs(assets);
  await mountFs({ '/': held.fs, '/assets': source.fs }).copyFile('/assets/d/film', '/film');
  await change(source);
  await source.commit();
  await held.commit();
  expect(isFilm(await project.readFile('/film'))).toBe(true);
});

test('two overlays that move files to each other can commit at once', async () => {
  const disks = [(await given()).assets, (await given()).assets];
  const [a, b] = disks.map((disk) => overlayFs(disk));
  const tree = mountFs({ '/a': a.fs, '/b': b.fs });
  await tree.copyFile('/a/d/film', '/b/moved');
  await tree.copyFile('/b/d/film', '/a/moved');
  for (const each of [a, b]) await each.unlink('/d/film');
  await Promise.all([a.commit(), b.commit()]);
  for (const disk of disks) expect(isFilm(await disk.readFile('/moved'))).toBe(true);
});

test.each([
  ['memory', (memory) => memory],
  ['a sandbox on memory', (memory) => confineFs(memory, '/')],
  ['an overlay on memory', (memory) => overlayFs(memory).fs],
])('a copy from %s outlasts its source', async (_, wrap) => {
  const { project, held } = await given();
  const memory = memoryFs({ film: FILM });
  await mountFs({ '/': held.fs, '/tmp': wrap(memory) }).copyFile('/tmp/film', '/film');
  await memory.unlink('/film');
  await held.commit();
  expect(isFilm(await project.readFile('/film'))).toBe(true);
});

test('a move onto an overlay of an overlay outlasts the upper commit', async () => {
  const { project, assets, held } = await given();
  const upper = overlayFs(held.fs);
  const tree = mountFs({ '/': upper.fs, '/assets': assets });
  await tree.copyFile('/assets/d/film', '/film');
  await upper.commit();
  await tree.unlink('/assets/d/film');
  await held.commit();
  expect(isFilm(await project.readFile('/film'))).toBe(true);
});

test.each([
  ['a mount tree', (fs) => mountFs({ '/': fs })],
  ['a sandbox', (fs) => confineFs(fs, '/', { hide: '.env' })],
])('copyTree from the disk onto %s on an overlay holds no bytes', async (_, wrap) => {
  const { project, assets, held } = await given();
  await assets.chmod('/d/film', 0o440);
  await copyTree('/d', '/out', { fs: assets, destinationFs: wrap(held.fs) });
  await held.commit();
  expect(isFilm(await project.readFile('/out/film'))).toBe(true);
  expect((await project.stat('/out/film')).mode).toBe(0o440);

  await copyTree('/d', '/again', { fs: assets, destinationFs: wrap(held.fs) });
  await assets.unlink('/d/film');
  expect(await errorCodeOf(() => held.readFile('/again/film'))).toBe('ESTALE');
});
