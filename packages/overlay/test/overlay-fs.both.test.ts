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

async function given() {
  const drive = await testDrive(tree, { backend: process.env.TREEPORT_BACKEND });
  onTestFinished(() => drive.dispose());
  const base = mockFs(drive.fs);
  const fs = overlayFs(base);
  const changes = () =>
    fs.changes().map(({ kind, path }) => `${kind} ${path.slice(drive.root.length + 1)}`);
  return { drive, base, fs, at: drive.path, changes };
}

async function swap(fs, at) {
  await fs.rename(at('a'), at('spare'));
  await fs.rename(at('b'), at('a'));
  await fs.rename(at('spare'), at('b'));
}

test('changes are net and sorted, and discard forgets them', async () => {
  const { drive, fs, at, changes } = await given();
  await fs.writeFile(at('brief'), '');
  await fs.unlink(at('brief'));
  await fs.rename(at('b'), at('away'));
  await fs.rename(at('away'), at('b'));
  await removeTree(fs, at('d'));
  await fs.mkdir(at('d'));
  await fs.writeFile(at('a'), 'four');
  expect(changes()).toEqual(['update a', 'delete d/c', 'delete d/sub', 'delete d/sub/e']);
  expect(fs.changes()[0]).toStrictEqual({ kind: 'update', type: 'file', path: at('a'), size: 4 });
  expect(await readTree(fs, drive.root)).toEqual({ a: 'four', b: 'BB', d: {} });
  fs.discard();
  expect([changes(), await readTree(fs, drive.root)]).toEqual([[], tree]);
});

test('a copy or a rename reads nothing, and a plain rename commits as one', async () => {
  const { drive, base, fs, at } = await given();
  await fs.copyFile(at('a'), at('copy'));
  await fs.rename(at('d'), at('moved'));
  expect([...base.calls('readFile'), ...base.calls('open'), ...base.calls('copyFile')]).toEqual([]);
  const { id } = await base.stat(at('d/sub/e'));
  await fs.commit();
  expect(await drive.tree()).toEqual({ a: 'A', b: 'BB', copy: 'A', moved: tree.d });
  expect((await base.stat(at('moved/sub/e'))).id).toBe(id);
});

test('a copy keeps its bytes when its source changes, also when taken through a wrapper', async () => {
  const { drive, fs, at } = await given();
  await fs.copyFrom(mockFs(fs), at('a'), at('copy'));
  await fs.writeFile(at('a'), 'later');
  fs.commitSync();
  expect(await drive.tree()).toMatchObject({ a: 'later', copy: 'A' });
});

test('a swap commits whole', async () => {
  const { drive, fs, at } = await given();
  await swap(fs, at);
  await fs.commit();
  expect(await drive.tree()).toEqual({ ...tree, a: 'BB', b: 'A' });
});

test('a swap that fails halfway is taken back, and can be tried again', async () => {
  const { drive, base, fs, at } = await given();
  await swap(fs, at);
  base.mock('rename', { when: (_, to) => to === at('b'), throws: 'EIO', times: 1 });
  await expect(fs.commit()).rejects.toMatchObject({ code: 'EIO', path: at('b') });
  expect(await drive.tree()).toEqual(tree);
  await fs.commit();
  expect(await drive.tree()).toEqual({ ...tree, a: 'BB', b: 'A' });
});

test('a commit that runs out of room changes nothing, and can be tried again', async () => {
  const { drive, base, fs, at } = await given();
  await fs.unlink(at('b'));
  await fs.writeFile(at('a'), '1');
  await fs.writeFile(at('z'), '2');
  base.mock('writeFile', { when: (_, data) => data[0] === 50, throws: 'ENOSPC', times: 1 });
  expect(await errorCodeOf(fs.commit)).toBe('ENOSPC');
  expect(await drive.tree()).toEqual(tree);
  await fs.commit();
  expect(await drive.tree()).toEqual({ a: '1', d: tree.d, z: '2' });
});

test.each([
  ['replaces', (fs, at) => fs.writeFile(at('a'), 'mine'), 'a'],
  ['deletes', (fs, at) => fs.unlink(at('a')), 'a'],
  ['reads', (fs, at) => fs.copyFile(at('a'), at('copy')), 'a'],
  ['moves', (fs, at) => fs.rename(at('a'), at('moved')), 'a'],
  ['creates', (fs, at) => fs.writeFile(at('new'), 'mine'), 'new'],
  ['takes for empty', (fs, at) => removeTree(fs, at('d')), 'd/sub/new'],
])('a change in the base at a path that the commit %s stops it', async (_, edit, path) => {
  const { drive, base, fs, at } = await given();
  await fs.writeFile(at('0-first'), '');
  await edit(fs, at);
  await base.writeFile(at(path), 'theirs');
  const before = await drive.tree();
  const error = await fs.commit().catch((thrown) => thrown);
  expect(error).toBeInstanceOf(ConflictError);
  expect(error).toMatchObject({ paths: [at(path)], message: expect.stringContaining(at(path)) });
  expect(await drive.tree()).toEqual(before);
});

test('so does a change between reading a file and writing it back', async () => {
  const { base, fs, at } = await given();
  const text = await readText(fs, at('a'));
  await base.writeFile(at('a'), 'theirs');
  await fs.writeFile(at('a'), `${text}!`);
  expect(await errorCodeOf(fs.commit)).toBe('CONFLICT');
});

test('so does a directory on the way that has become a link', async () => {
  const { base, fs, at } = await given();
  await fs.writeFile(at('d/sub/new'), '');
  await base.rename(at('d'), at('elsewhere'));
  await base.symlink('elsewhere', at('d'));
  await expect(fs.commit()).rejects.toMatchObject({ paths: [at('d')] });
});

test('so does a change while the commit is copying', async () => {
  const { drive, base, fs, at } = await given();
  await fs.writeFile(at('a'), 'mine');
  const editToo = (write, ...args) => (drive.fs.sync.writeFile(at('a'), 'theirs'), write(...args));
  base.mock('writeFile', { does: editToo });
  await expect(fs.commit()).rejects.toMatchObject({ paths: [at('a')] });
  expect(await drive.tree()).toEqual({ ...tree, a: 'theirs' });
});

test('a commit waits for calls that were not awaited, and admits none that cannot wait', async () => {
  const { drive, base, fs, at } = await given();
  const both = Promise.all([fs.copyFrom(base, at('a'), at('copy')), fs.commit()]);
  expect(() => fs.sync.writeFile(at('late'), '')).toThrow('a commit is under way');
  expect(() => fs.discard()).toThrow('a commit is under way');
  await both;
  expect(await drive.tree()).toEqual({ ...tree, copy: 'A' });
});

test('a failed commit sets no mode through a link that it has placed', async () => {
  const { base, fs, at } = await given();
  await base.chmod(at('d/sub'), 0o500);
  await removeTree(fs, at('d/sub'));
  await fs.symlink('../a', at('d/sub'));
  await fs.writeFile(at('z'), '');
  const { mode } = await base.stat(at('a'));
  base.mock('rename', { when: (_, to) => to === at('z'), throws: 'EIO' });
  expect(await errorCodeOf(fs.commit)).toBe('EIO');
  expect((await base.stat(at('a'))).mode).toBe(mode);
});

test('a directory that the base swaps for a link is not read through unawares', async () => {
  const { base, fs, at } = await given();
  const swap = async (name) => {
    await base.rename(at(name), at(`${name}-old`));
    await base.mkdir(at(`${name}-new`));
    await base.writeFile(at(`${name}-new/x`), '');
    await base.symlink(at(`${name}-new`), at(name));
  };
  await fs.stat(at('d/sub/e'));
  await swap('d/sub');
  expect(await fs.realpath(at('d/sub/x'))).toBe(at('d/sub-new/x'));
  await fs.writeFile(at('d/held'), '');
  await swap('d');
  expect(await errorCodeOf(() => fs.stat(at('d/x')))).toBe('ENOENT');
});

test('a handle reads on in what is written over its file', async () => {
  const { fs, at } = await given();
  const handle = await fs.open(at('b'), 'r');
  const byte = new Uint8Array(1);
  await handle.read(byte);
  await fs.writeFile(at('b'), 'xy');
  await handle.read(byte);
  await handle.close();
  expect(String.fromCharCode(...byte)).toBe('y');
});

test('other changes in the base show through, and stop nothing', async () => {
  const { drive, base, fs, at } = await given();
  await fs.writeFile(at('d/new'), '');
  await fs.stat(at('d/sub/e'));
  await removeTree(base, at('d/sub'));
  await base.symlink('c', at('d/sub'));
  await base.chmod(at('d'), 0o700);
  const expected = { ...tree, d: { c: 'C', new: '', sub: symlink('c') } };
  expect(await readTree(fs, drive.root)).toEqual(expected);
  await fs.commit();
  expect(await drive.tree()).toEqual(expected);
  expect((await base.stat(at('d'))).mode).toBe(0o700);
});

test('of two concurrent exclusive writes, one wins', async () => {
  const { fs, at } = await given();
  const write = () => errorCodeOf(() => fs.writeFile(at('lock'), '', { exclusive: true }));
  expect(await Promise.all([write(), write()])).toEqual(['no error', 'EEXIST']);
});

test('a handle writes piece by piece, without disturbing a copy, until the commit', async () => {
  const { drive, fs, at } = await given();
  const handle = await fs.open(at('a'), 'w');
  await handle.write(Buffer.from('12'));
  await fs.copyFile(at('a'), at('copy'));
  await handle.write(Buffer.from('3'));
  await fs.copyFile(at('b'), at('a'));
  await handle.write(Buffer.from('4'));
  await fs.commit();
  expect(await drive.tree()).toMatchObject({ a: 'BB\x004', copy: '12' });
  expect(await errorCodeOf(() => handle.write(Buffer.from('5')))).toBe('EBADF');
});

test('preview returns the value and the changes, and commits only those', async () => {
  const { drive, base, at } = await given();
  let escaped;
  const { value, changes, commit } = await preview(base, (fs) => {
    escaped = fs;
    void fs.unlink(at('a'));
    return 'commit' in fs;
  });
  expect([value, changes.length, await drive.tree()]).toEqual([false, 1, tree]);
  expect(await errorCodeOf(() => escaped.unlink(at('b')))).toBe('EROFS');
  await commit();
  expect(await drive.tree()).toEqual({ b: 'BB', d: tree.d });
});
