import { execFileSync } from 'node:child_process';
import { linkSync, readFileSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import { copyTree, walkSync } from 'treeport';
import { testDrive } from 'treeport/testing';
import { expect, test } from 'vitest';
import { changeSummary } from '@treeport/test-support/tree-fixture';

const onDisk = (tree, backend = 'disk') => testDrive(tree, { backend });
const ends = (drive) => [drive.path('src'), drive.path('dst')];
const music = new URL('../../../test-data/music', import.meta.url);

test('a walk of the music library finds what `find` finds', () => {
  const found = execFileSync('find', ['.', '-mindepth', '1'], { cwd: music, encoding: 'utf8' });
  const walked = [...walkSync(music)].map(({ relativePath }) => `./${relativePath}`);
  expect(walked.sort()).toEqual(found.trim().split('\n').sort());
});

test('hoist finds the live albums below folders that do not match', async () => {
  await using drive = await onDisk();
  const options = { directoryIncludes: 'live*', fileIncludes: 'flac', hoist: true };
  const { changes } = await copyTree(music, drive.root, options);
  expect(changeSummary({ changes: changes.filter(({ type }) => type === 'file') })).toEqual([
    '+ Jazz/Café Lumière Trio/Live (1991)/02 Bis.flac',
    '+ Rock/The Paper Lanterns/Live at the Boathouse/01 Low Tide.flac',
  ]);
});

test('a hard link to a replaced file keeps the old bytes', async () => {
  await using drive = await onDisk({ 'src/f': 'newer', 'dst/f': 'old' });
  linkSync(drive.path('dst/f'), drive.path('snapshot'));
  await copyTree(...ends(drive));
  expect(await drive.tree()).toMatchObject({ dst: { f: 'newer' }, snapshot: 'old' });
});

test('a FIFO is skipped with a warning, and deleted like a file', async () => {
  await using drive = await onDisk({ src: {}, dst: {} });
  execFileSync('mkfifo', [drive.path('src/pipe'), drive.path('dst/extra')]);
  const result = await copyTree(...ends(drive), { deleteExtraneous: true });
  expect(result.warnings).toMatchObject([{ code: 'SPECIAL_FILE', path: drive.path('src/pipe') }]);
  expect(result.changes).toMatchObject([{ kind: 'delete', type: 'other' }]);
});

test('a Latin-1 name is copied byte for byte', async () => {
  await using drive = await onDisk({ src: {} });
  const latin1 = (folder) =>
    Buffer.concat([Buffer.from(drive.path(folder)), Buffer.from('/caf\xe9', 'latin1')]);
  writeFileSync(latin1('src'), 'bytes');
  expect(changeSummary(await copyTree(...ends(drive)))).toEqual(['+', '+ caf\udce9']);
  expect(readFileSync(latin1('dst'), 'utf8')).toBe('bytes');
});

test('times with fractions of a millisecond survive, and cause no second copy', async () => {
  await using drive = await onDisk({ 'src/a': '', 'src/b': '' });
  execFileSync('touch', ['-d', '@1700000000.123456789', drive.path('src/a')]);
  execFileSync('touch', ['-d', '@1700000000.999999', drive.path('src/b')]);
  await copyTree(...ends(drive));
  const times = ['dst/a', 'dst/b'].map((name) => statSync(drive.path(name)).mtimeMs);
  expect(times).toEqual([1700000000123.457, 1700000000999.999]);
  expect(changeSummary(await copyTree(...ends(drive)))).toEqual([]);
});

test('a huge file reports progress on its way, and an abort there leaves nothing', async () => {
  await using drive = await onDisk({ 'src/huge': '' });
  truncateSync(drive.path('src/huge'), 2 ** 26);
  const controller = new AbortController();
  const onProgress = (progress) => controller.abort(progress);
  const running = copyTree(...ends(drive), { signal: controller.signal, onProgress });
  await expect(running).rejects.toMatchObject({ files: 0, bytes: 4 * 2 ** 20 });
  expect(await drive.fs.readdir(drive.path('dst'))).toEqual([]);
});
