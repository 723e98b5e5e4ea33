// Cases that need a real disk: special files, raw names, nanosecond times and streaming.
import { execFileSync } from 'node:child_process';
import { linkSync, readFileSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import { copyTree, walkSync } from 'treeport';
import { testDrive } from 'treeport/testing';
import { expect, test } from 'vitest';
import { changeSummary } from '@treeport/test-support/tree-fixture';
import { srcAndDst } from './support/paths.ts';

const onDisk = (tree, backend = 'disk') => testDrive(tree, { backend });
const music = new URL('../../../test-data/music', import.meta.url);

test('walk finds the same entries in the music library as find(1)', () => {
  const found = execFileSync('find', ['.', '-mindepth', '1'], { cwd: music, encoding: 'utf8' });
  const walked = [...walkSync(music)].map(({ relativePath }) => `./${relativePath}`);
  expect(walked.sort()).toEqual(found.trim().split('\n').sort());
});

test('copyTree with hoist copies the live albums below directories that do not match', async () => {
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
  await copyTree(...srcAndDst(drive));
  expect(await drive.tree()).toMatchObject({ dst: { f: 'newer' }, snapshot: 'old' });
});

test('a FIFO in the source is skipped with a warning, and an extraneous one is deleted', async () => {
  await using drive = await onDisk({ src: {}, dst: {} });
  execFileSync('mkfifo', [drive.path('src/pipe'), drive.path('dst/extra')]);
  const result = await copyTree(...srcAndDst(drive), { deleteExtraneous: true });
  expect(result.warnings).toMatchObject([{ code: 'SPECIAL_FILE', path: drive.path('src/pipe') }]);
  expect(result.changes).toMatchObject([{ kind: 'delete', type: 'other' }]);
});

test('a Latin-1 name is copied byte for byte', async () => {
  await using drive = await onDisk({ src: {} });
  const latin1 = (directory) =>
    Buffer.concat([Buffer.from(drive.path(directory)), Buffer.from('/caf\xe9', 'latin1')]);
  writeFileSync(latin1('src'), 'bytes');
  expect(changeSummary(await copyTree(...srcAndDst(drive)))).toEqual(['+', '+ caf\udce9']);
  expect(readFileSync(latin1('dst'), 'utf8')).toBe('bytes');
});

test('sub-millisecond mtimes are preserved, and cause no second copy', async () => {
  await using drive = await onDisk({ 'src/a': '', 'src/b': '' });
  execFileSync('touch', ['-d', '@1700000000.123456789', drive.path('src/a')]);
  execFileSync('touch', ['-d', '@1700000000.999999', drive.path('src/b')]);
  await copyTree(...srcAndDst(drive));
  const times = ['dst/a', 'dst/b'].map((name) => statSync(drive.path(name)).mtimeMs);
  expect(times).toEqual([1700000000123.457, 1700000000999.999]);
  expect(changeSummary(await copyTree(...srcAndDst(drive)))).toEqual([]);
});

test('a streamed file reports progress, and an abort midway leaves no file', async () => {
  await using drive = await onDisk({ 'src/huge': '' });
  truncateSync(drive.path('src/huge'), 2 ** 26);
  const controller = new AbortController();
  const onProgress = (progress) => controller.abort(progress);
  const running = copyTree(...srcAndDst(drive), { signal: controller.signal, onProgress });
  await expect(running).rejects.toMatchObject({ files: 0, bytes: 4 * 2 ** 20 });
  expect(await drive.fs.readdir(drive.path('dst'))).toEqual([]);
});
