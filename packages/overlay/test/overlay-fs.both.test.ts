import {
  ConflictError,
  overlayFs,
  preview,
  readText,
  readTree,
  removeTree,
  symlink,
} from 'treeport/core';
import { mockFs, testDrive } from 'treeport/testing';
import { expect, onTestFinished, test } from 'vitest';
import { errorCodeOf } from '@treeport/test-support/adapters';

const tree = { a: 'A', b: 'BB', d: { c: 'C', sub: { e: 'E' } } };

async function overlayOnDrive() {
  const drive = await testDrive(tree, { backend: process.env.TREEPORT_BACKEND });
  onTestFinished(() => drive.dispose());
  const base = mockFs(drive.fs);
  const fs = overlayFs(base);
  const changes = () =>
    fs.changes().map(({ kind, path }) => `${kind} ${path.slice(drive.root.length + 1)}`);
  return { drive, base, fs, pathOf: drive.path, changes };
}

async function swap(fs, pathOf) {
  await fs.rename(pathOf('a'), pathOf('temp'));
  await fs.rename(pathOf('b'), pathOf('a'));
  await fs.rename(pathOf('temp'), pathOf('b'));
}

test("an overlay's changes are net and sorted, and discard drops them", async () => {
  const { drive, fs, pathOf, changes } = await overlayOnDrive();
  await fs.writeFile(pathOf('brief'), '');
  await fs.unlink(pathOf('brief'));
  await fs.rename(pathOf('b'), pathOf('away'));
  await fs.rename(pathOf('away'), pathOf('b'));
  await removeTree(fs, pathOf('d'));
  await fs.mkdir(pathOf('d'));
  await fs.writeFile(pathOf('a'), 'four');
  expect(changes()).toEqual(['update a', 'delete d/c', 'delete d/sub', 'delete d/sub/e']);
  expect(fs.changes()[0]).toStrictEqual({
    kind: 'update',
    type: 'file',
    path: pathOf('a'),
    size: 4,
  });
  expect(await readTree(fs, drive.root)).toEqual({ a: 'four', b: 'BB', d: {} });
  fs.discard();
  expect([changes(), await readTree(fs, drive.root)]).toEqual([[], tree]);
});

test("an overlay's copy or rename reads no bytes, and a directory rename keeps file ids", async () => {
  const { drive, base, fs, pathOf } = await overlayOnDrive();
  await fs.copyFile(pathOf('a'), pathOf('copy'));
  await fs.rename(pathOf('d'), pathOf('moved'));
  expect([...base.calls('readFile'), ...base.calls('open'), ...base.calls('copyFile')]).toEqual([]);
  const { id } = await base.stat(pathOf('d/sub/e'));
  await fs.commit();
  expect(await drive.tree()).toEqual({ a: 'A', b: 'BB', copy: 'A', moved: tree.d });
  expect((await base.stat(pathOf('moved/sub/e'))).id).toBe(id);
});

test('a copy in an overlay keeps its bytes when its source changes, even through a wrapper', async () => {
  const { drive, fs, pathOf } = await overlayOnDrive();
  await fs.copyFrom(mockFs(fs), pathOf('a'), pathOf('copy'));
  await fs.writeFile(pathOf('a'), 'later');
  fs.commitSync();
  expect(await drive.tree()).toMatchObject({ a: 'later', copy: 'A' });
});

test('an overlay commits a swap of two files', async () => {
  const { drive, fs, pathOf } = await overlayOnDrive();
  await swap(fs, pathOf);
  await fs.commit();
  expect(await drive.tree()).toEqual({ ...tree, a: 'BB', b: 'A' });
});

test('a commit of a swap that fails halfway is rolled back, and can be retried', async () => {
  const { drive, base, fs, pathOf } = await overlayOnDrive();
  await swap(fs, pathOf);
  base.mock('rename', { when: (_, to) => to === pathOf('b'), throws: 'EIO', times: 1 });
  await expect(fs.commit()).rejects.toMatchObject({ code: 'EIO', path: pathOf('b') });
  expect(await drive.tree()).toEqual(tree);
  await fs.commit();
  expect(await drive.tree()).toEqual({ ...tree, a: 'BB', b: 'A' });
});

test('a commit that fails with ENOSPC changes nothing, and can be retried', async () => {
  const { drive, base, fs, pathOf } = await overlayOnDrive();
  await fs.unlink(pathOf('b'));
  await fs.writeFile(pathOf('a'), '1');
  await fs.writeFile(pathOf('z'), '2');
  base.mock('writeFile', { when: (_, data) => data[0] === 50, throws: 'ENOSPC', times: 1 });
  expect(await errorCodeOf(fs.commit)).toBe('ENOSPC');
  expect(await drive.tree()).toEqual(tree);
  await fs.commit();
  expect(await drive.tree()).toEqual({ a: '1', d: tree.d, z: '2' });
});

test.each([
  ['replaces', (fs, pathOf) => fs.writeFile(pathOf('a'), 'mine'), 'a'],
  ['deletes', (fs, pathOf) => fs.unlink(pathOf('a')), 'a'],
  ['reads', (fs, pathOf) => fs.copyFile(pathOf('a'), pathOf('copy')), 'a'],
  ['moves', (fs, pathOf) => fs.rename(pathOf('a'), pathOf('moved')), 'a'],
  ['creates', (fs, pathOf) => fs.writeFile(pathOf('new'), 'mine'), 'new'],
  ['expects to be absent', (fs, pathOf) => removeTree(fs, pathOf('d')), 'd/sub/new'],
])('an outside change at a path that the commit %s is a conflict', async (_, edit, path) => {
  const { drive, base, fs, pathOf } = await overlayOnDrive();
  await fs.writeFile(pathOf('0-first'), '');
  await edit(fs, pathOf);
  await base.writeFile(pathOf(path), 'theirs');
  const before = await drive.tree();
  const error = await fs.commit().catch((thrown) => thrown);
  expect(error).toBeInstanceOf(ConflictError);
  expect(error).toMatchObject({
    paths: [pathOf(path)],
    message: expect.stringContaining(pathOf(path)),
  });
  expect(await drive.tree()).toEqual(before);
});

test('an outside change between reading a file and writing it back is a conflict', async () => {
  const { base, fs, pathOf } = await overlayOnDrive();
  const text = await readText(fs, pathOf('a'));
  await base.writeFile(pathOf('a'), 'theirs');
  await fs.writeFile(pathOf('a'), `${text}!`);
  expect(await errorCodeOf(fs.commit)).toBe('CONFLICT');
});

test('an ancestor directory that has become a symlink is a conflict', async () => {
  const { base, fs, pathOf } = await overlayOnDrive();
  await fs.writeFile(pathOf('d/sub/new'), '');
  await base.rename(pathOf('d'), pathOf('elsewhere'));
  await base.symlink('elsewhere', pathOf('d'));
  await expect(fs.commit()).rejects.toMatchObject({ paths: [pathOf('d')] });
});

test('an outside change while the commit is staging is a conflict', async () => {
  const { drive, base, fs, pathOf } = await overlayOnDrive();
  await fs.writeFile(pathOf('a'), 'mine');
  const editToo = (write, ...args) => (
    drive.fs.sync.writeFile(pathOf('a'), 'theirs'),
    write(...args)
  );
  base.mock('writeFile', { does: editToo });
  await expect(fs.commit()).rejects.toMatchObject({ paths: [pathOf('a')] });
  expect(await drive.tree()).toEqual({ ...tree, a: 'theirs' });
});

test('an async commit waits for calls that were not awaited, and rejects sync calls', async () => {
  const { drive, base, fs, pathOf } = await overlayOnDrive();
  const both = Promise.all([fs.copyFrom(base, pathOf('a'), pathOf('copy')), fs.commit()]);
  expect(() => fs.sync.writeFile(pathOf('late'), '')).toThrow('a commit is under way');
  expect(() => fs.discard()).toThrow('a commit is under way');
  await both;
  expect(await drive.tree()).toEqual({ ...tree, copy: 'A' });
});

test('a rollback sets no mode through a symlink that the commit has placed', async () => {
  const { base, fs, pathOf } = await overlayOnDrive();
  await base.chmod(pathOf('d/sub'), 0o500);
  await removeTree(fs, pathOf('d/sub'));
  await fs.symlink('../a', pathOf('d/sub'));
  await fs.writeFile(pathOf('z'), '');
  const { mode } = await base.stat(pathOf('a'));
  base.mock('rename', { when: (_, to) => to === pathOf('z'), throws: 'EIO' });
  expect(await errorCodeOf(fs.commit)).toBe('EIO');
  expect((await base.stat(pathOf('a'))).mode).toBe(mode);
});

test('an overlay notices a base directory that was swapped for a symlink', async () => {
  const { base, fs, pathOf } = await overlayOnDrive();
  const swap = async (name) => {
    await base.rename(pathOf(name), pathOf(`${name}-old`));
    await base.mkdir(pathOf(`${name}-new`));
    await base.writeFile(pathOf(`${name}-new/x`), '');
    await base.symlink(pathOf(`${name}-new`), pathOf(name));
  };
  await fs.stat(pathOf('d/sub/e'));
  await swap('d/sub');
  expect(await fs.realpath(pathOf('d/sub/x'))).toBe(pathOf('d/sub-new/x'));
  await fs.writeFile(pathOf('d/pending'), '');
  await swap('d');
  expect(await errorCodeOf(() => fs.stat(pathOf('d/x')))).toBe('ENOENT');
});

test("an overlay's read handle continues in the new content after an overwrite", async () => {
  const { fs, pathOf } = await overlayOnDrive();
  const handle = await fs.open(pathOf('b'), 'r');
  const byte = new Uint8Array(1);
  await handle.read(byte);
  await fs.writeFile(pathOf('b'), 'xy');
  await handle.read(byte);
  await handle.close();
  expect(String.fromCharCode(...byte)).toBe('y');
});

test('unrelated outside changes show through an overlay, and are no conflict', async () => {
  const { drive, base, fs, pathOf } = await overlayOnDrive();
  await fs.writeFile(pathOf('d/new'), '');
  await fs.stat(pathOf('d/sub/e'));
  await removeTree(base, pathOf('d/sub'));
  await base.symlink('c', pathOf('d/sub'));
  await base.chmod(pathOf('d'), 0o700);
  const expected = { ...tree, d: { c: 'C', new: '', sub: symlink('c') } };
  expect(await readTree(fs, drive.root)).toEqual(expected);
  await fs.commit();
  expect(await drive.tree()).toEqual(expected);
  expect((await base.stat(pathOf('d'))).mode).toBe(0o700);
});

test('of two concurrent exclusive writes to an overlay, one fails with EEXIST', async () => {
  const { fs, pathOf } = await overlayOnDrive();
  const write = () => errorCodeOf(() => fs.writeFile(pathOf('lock'), '', { exclusive: true }));
  expect(await Promise.all([write(), write()])).toEqual(['no error', 'EEXIST']);
});

test("an overlay's handle writes in chunks without affecting a copy, until the commit", async () => {
  const { drive, fs, pathOf } = await overlayOnDrive();
  const handle = await fs.open(pathOf('a'), 'w');
  await handle.write(Buffer.from('12'));
  await fs.copyFile(pathOf('a'), pathOf('copy'));
  await handle.write(Buffer.from('3'));
  await fs.copyFile(pathOf('b'), pathOf('a'));
  await handle.write(Buffer.from('4'));
  await fs.commit();
  expect(await drive.tree()).toMatchObject({ a: 'BB\x004', copy: '12' });
  expect(await errorCodeOf(() => handle.write(Buffer.from('5')))).toBe('EBADF');
});

test("preview returns the callback's value and changes, and rejects later writes", async () => {
  const { drive, base, pathOf } = await overlayOnDrive();
  let escaped;
  const { value, changes, commit } = await preview(base, (fs) => {
    escaped = fs;
    void fs.unlink(pathOf('a'));
    return 'commit' in fs;
  });
  expect([value, changes.length, await drive.tree()]).toEqual([false, 1, tree]);
  expect(await errorCodeOf(() => escaped.unlink(pathOf('b')))).toBe('EROFS');
  await commit();
  expect(await drive.tree()).toEqual({ b: 'BB', d: tree.d });
});
