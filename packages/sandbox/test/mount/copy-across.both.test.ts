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

async function mountedOverlayFixture(
  mounts = (overlay, assets) => ({ '/': overlay, '/assets': assets }),
) {
  const files = { d: { film: file(FILM, { mode: 0o4640 }) }, other: '' };
  const [project, assets] = [await baseFixture({ assets: files }), await baseFixture(files)];
  // The mock that counts the reads is a wrapper, so it must be told that it stands for the disk.
  attachHooks(assets, { isDisk: true });
  const overlay = overlayFs(project);
  return { project, assets, overlay, tree: mountFs(mounts(overlay.fs, assets)) };
}

test.each([
  ['an overlay', undefined],
  [
    'a sandbox on an overlay',
    (overlay, assets) => ({ '/': confineFs(overlay, '/', { hide: ['.env'] }), '/assets': assets }),
  ],
  [
    'a mount tree on an overlay',
    (overlay, assets) => ({ '/': mountFs({ '/': overlay }), '/assets': assets }),
  ],
  [
    'an overlay, from another',
    (overlay, assets) => ({ '/': overlay, '/assets': overlayFs(assets).fs }),
  ],
  [
    'an overlay, from a sandbox on it',
    (overlay) => ({ '/': overlay, '/assets': confineFs(overlay, '/assets') }),
  ],
])('a copy across mounts onto %s reads nothing until the commit', async (_, mounts) => {
  const { project, assets, overlay, tree } = await mountedOverlayFixture(mounts);
  await tree.copyFile('/assets/d/film', '/film');
  tree.sync.copyFile('/assets/d/film', '/again');
  expect(readsOf(project, assets)).toEqual([]);
  await overlay.commit();
  for (const path of ['/film', '/again']) expect(isFilm(await project.readFile(path))).toBe(true);
  expect((await project.stat('/film')).mode).toBe(0o640);
});

test('copyTree of a huge file across mounts, with progress, reads nothing until the commit', async () => {
  const { project, assets, overlay, tree } = await mountedOverlayFixture();
  const huge = await assets.openFile('/d/film', { write: true });
  await huge.truncate(70_000_000);
  await huge.close();
  await assets.chmod('/d/film', 0o644);
  await copyTree('/assets/d', '/out', { fs: tree, onProgress() {} });
  expect(overlay.changes()).toContainEqual(expect.objectContaining({ size: 70_000_000 }));
  // The one call is this test's own.
  expect(readsOf(project, assets)).toHaveLength(1);
});

test.each([
  ['deleted', (tree) => tree.unlink('/assets/d/film')],
  ['overwritten', (tree) => tree.writeFile('/assets/d/film', '')],
  ['renamed over', (tree) => tree.rename('/assets/other', '/assets/d/film')],
  ['copied over', (tree) => tree.copyFile('/assets/other', '/assets/d/film')],
  ['moved with its directory', (tree) => tree.sync.rename('/assets/d', '/assets/e')],
  ['given another mode', (tree) => tree.chmod('/assets/d/film', 0o600)],
  ['truncated through an open handle', (_, open) => open.truncate(0)],
])('lazy copies across mounts keep their bytes when the source is then %s', async (_, change) => {
  const { project, overlay, tree } = await mountedOverlayFixture();
  const open = await tree.openFile('/assets/d/film', { write: true });
  await tree.copyFile('/assets/d/film', '/film');
  await tree.copyFile('/film', '/again');
  await change(tree, open);
  await open.close();
  await overlay.commit();
  for (const path of ['/film', '/again']) expect(isFilm(await project.readFile(path))).toBe(true);
});

test('the source of a lazy copy across mounts is not deleted if its copy-up fails', async () => {
  const { assets, tree } = await mountedOverlayFixture();
  await tree.copyFile('/assets/d/film', '/film');
  assets.mock('open', { throws: 'EIO' });
  expect(await errorCodeOf(() => tree.unlink('/assets/d/film'))).toBe('EIO');
  expect(isFilm(await assets.readFile('/d/film'))).toBe(true);
});

test('a lazy copy across mounts fails with ESTALE after an outside change to its source', async () => {
  const { assets, tree } = await mountedOverlayFixture();
  await tree.copyFile('/assets/d/film', '/film');
  await assets.writeFile('/d/film', 'edited outside');
  expect(await errorCodeOf(() => tree.readFile('/film'))).toBe('ESTALE');
});

test.each([
  [{ hide: ['film'] }, 'EACCES'],
  [{ readOnly: true }, 'EROFS'],
  [{ maxBytes: 2_000_000 }, 'EDQUOT'],
])('a sandbox with %j on an overlay still rejects a copy across mounts', async (options, code) => {
  const { tree } = await mountedOverlayFixture((overlay, assets) => ({
    '/': confineFs(overlay, '/', options),
    '/assets': assets,
  }));
  expect(await errorCodeOf(() => tree.copyFile('/assets/d/film', '/film'))).toBe(code);
});

test.each([
  ['deletes it', (source) => source.unlink('/d/film')],
  ['writes over it', (source) => source.writeFile('/d/film', '')],
  ['renames its directory', (source) => source.rename('/d', '/e')],
  ['hard-links it', (source) => source.link('/d/film', '/too')],
])(
  'a lazy copy from another overlay survives a commit of the source that %s',
  async (_, change) => {
    const { project, assets, overlay } = await mountedOverlayFixture();
    const source = overlayFs(assets);
    await mountFs({ '/': overlay.fs, '/assets': source.fs }).copyFile('/assets/d/film', '/film');
    await change(source);
    await source.commit();
    await overlay.commit();
    expect(isFilm(await project.readFile('/film'))).toBe(true);
  },
);

test('two overlays that move files to each other can commit concurrently', async () => {
  const disks = [(await mountedOverlayFixture()).assets, (await mountedOverlayFixture()).assets];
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
])('a copy across mounts from %s survives the deletion of its source', async (_, wrap) => {
  const { project, overlay } = await mountedOverlayFixture();
  const memory = memoryFs({ film: FILM });
  await mountFs({ '/': overlay.fs, '/tmp': wrap(memory) }).copyFile('/tmp/film', '/film');
  await memory.unlink('/film');
  await overlay.commit();
  expect(isFilm(await project.readFile('/film'))).toBe(true);
});

test('a move across mounts onto an overlay of an overlay survives the upper commit', async () => {
  const { project, assets, overlay } = await mountedOverlayFixture();
  const upper = overlayFs(overlay.fs);
  const tree = mountFs({ '/': upper.fs, '/assets': assets });
  await tree.copyFile('/assets/d/film', '/film');
  await upper.commit();
  await tree.unlink('/assets/d/film');
  await overlay.commit();
  expect(isFilm(await project.readFile('/film'))).toBe(true);
});

test.each([
  ['a mount tree', (fs) => mountFs({ '/': fs })],
  ['a sandbox', (fs) => confineFs(fs, '/', { hide: '.env' })],
])('copyTree from the disk onto %s on an overlay makes lazy copies', async (_, wrap) => {
  const { project, assets, overlay } = await mountedOverlayFixture();
  await assets.chmod('/d/film', 0o440);
  await copyTree('/d', '/out', { fs: assets, destinationFs: wrap(overlay.fs) });
  await overlay.commit();
  expect(isFilm(await project.readFile('/out/film'))).toBe(true);
  expect((await project.stat('/out/film')).mode).toBe(0o440);

  await copyTree('/d', '/again', { fs: assets, destinationFs: wrap(overlay.fs) });
  await assets.unlink('/d/film');
  expect(await errorCodeOf(() => overlay.readFile('/again/film'))).toBe('ESTALE');
});
