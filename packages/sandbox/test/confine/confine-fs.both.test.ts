import { inspect } from 'node:util';
import { confineFs, overlayFs, readText, readTree, symlink } from 'treeport/core';
import { mockFs, testDrive } from 'treeport/testing';
import { expect, onTestFinished, test } from 'vitest';
import { errorCodeOf, minimalAdapter } from '@treeport/test-support/adapters';

async function given(app, options) {
  const tree = { app, 'app-secret': { key: 'secret' } };
  const drive = await testDrive(tree, { backend: process.env.TREEPORT_BACKEND });
  onTestFinished(() => drive.dispose());
  return { drive, fs: confineFs(drive.fs, drive.path('app'), options) };
}

function withResolvers() {
  let resolve;
  return { promise: new Promise((given) => (resolve = given)), resolve };
}

test('`..` stops at the root, and links resolve inside it', async () => {
  const { fs } = await given({ a: 'A', d: { abs: symlink('/a'), up: symlink('../../..') } });
  for (const path of ['../../a', '/d/abs', 'd/up/a']) expect(await readText(fs, path)).toBe('A');
  expect(await fs.realpath('d/up/')).toBe('/');
  expect(await fs.readlink('/d/up')).toBe('../../..');
});

test('the sibling is out of reach, and no error shows a host path', async () => {
  const { drive, fs } = await given({ out: symlink('../app-secret') });
  for (const path of ['../app-secret/key', '-secret/key', 'out/key']) {
    const error = await fs.readFile(path).catch((thrown) => thrown);
    expect(error).toMatchObject({ code: 'ENOENT', path });
    expect(inspect(error, { depth: 9, showHidden: true })).not.toContain(`${drive.root}/app`);
  }
  expect(await errorCodeOf(() => fs.readFile({ toString: () => '/' }))).toBe('EINVAL');
  expect(await errorCodeOf(() => fs.rmdir('/'))).toBe('EBUSY');
  expect(await errorCodeOf(() => fs.rename('/', '/x'))).toBe('EBUSY');
});

test('a link that the base cannot read out is not followed', async () => {
  const { drive } = await given({ out: symlink('../app-secret') });
  const fs = confineFs(minimalAdapter(drive.fs), drive.path('app'));
  expect(await errorCodeOf(() => fs.readFile('/out/key'))).toBe('EACCES');
  expect([fs.sync, fs.open, fs.symlink]).toEqual([undefined, undefined, undefined]);
});

test('read-only refuses every write', async () => {
  const app = { a: 'A', d: {} };
  const { fs } = await given(app, { readOnly: true });
  for (const [name, ...args] of [
    ['writeFile', 'a', ''],
    ['open', 'new', 'wx'],
    ['mkdir', 'x/y', { recursive: true }],
    ['rename', 'a', 'b'],
    ['copyFile', 'a', 'b'],
    ['symlink', 'a', 'l'],
    ['unlink', 'a'],
    ['rmdir', 'd'],
    ['chmod', 'a', 0],
    ['setMtime', 'a', 0],
    ['link', 'a', 'b'],
    ['setOwner', 'a', { uid: 1 }],
    ['setTimes', 'a', { atimeMs: 0 }],
    ['openFile', 'a', { append: true }],
    ['access', 'a', 'write'],
  ]) {
    expect(await errorCodeOf(() => fs[name](...args)), name).toBe('EROFS');
  }
  expect(await readTree(fs, '/')).toEqual(app);
});

test('quotas count what is there, bytes not characters, and what is freed', async () => {
  const { fs } = await given({ d: { a: '1234' } }, { maxBytes: 6, maxEntries: 3 });
  expect(await errorCodeOf(() => fs.writeFile('b', 'éa'))).toBe('EDQUOT');
  expect(await errorCodeOf(() => fs.copyFile('d/a', 'b'))).toBe('EDQUOT');
  await fs.writeFile('b', 'é');
  expect(await errorCodeOf(() => fs.mkdir('c'))).toBe('EDQUOT');
  await fs.rename('b', 'd/a');
  await fs.writeFile('c', '1234');
  expect(await readTree(fs, '/')).toEqual({ c: '1234', d: { a: 'é' } });
});

test('an open file counts until it is closed, even when emptied or removed', async () => {
  const { fs } = await given({}, { maxBytes: 4 });
  const handle = await fs.open('a', 'w');
  await handle.write(new Uint8Array(3));
  await fs.writeFile('a', '');
  expect(await errorCodeOf(() => handle.write(new Uint8Array(2)))).toBe('EDQUOT');
  await handle.write(new Uint8Array(1));
  await fs.unlink('a');
  expect(await errorCodeOf(() => fs.writeFile('b', '1'))).toBe('EDQUOT');
  await handle.close();
  expect(await errorCodeOf(() => fs.writeFile('b', '1234'))).toBe('no error');
});

test('a sync call goes ahead of an async one, which starts again', async () => {
  const { drive } = await given({ a: '' });
  const slow = mockFs(drive.fs);
  const fs = confineFs(slow, drive.path('app'));
  const { promise: reached, resolve: reach } = withResolvers();
  const { promise: bytes, resolve: deliver } = withResolvers();
  slow.mock('readFile', { does: () => (reach(), bytes), times: 1 });
  const reading = errorCodeOf(() => fs.readFile('a'));
  await reached;
  fs.sync.rename('a', 'b');
  deliver(new Uint8Array());
  expect(await reading).toBe('ENOENT');
});

test('a root that is later swapped for a link, or lies below one, leads nowhere', async () => {
  const { drive, fs: outer } = await given({ a: { 'app-secret': {} } });
  const inner = confineFs(drive.fs, drive.path('app/a/app-secret'));
  await inner.stat('/');
  await outer.rename('/a', '/away');
  await outer.symlink('..', '/a');
  expect(await errorCodeOf(() => inner.readFile('/key'))).toBe('ENOENT');
});

test('concurrent writes of one new file all succeed, unless they are exclusive', async () => {
  const { drive } = await given({});
  const fs = confineFs(mockFs(drive.fs), drive.path('app'));
  const twice = (...args) =>
    Promise.all([1, 2].map(() => errorCodeOf(() => fs.writeFile(...args))));
  expect(await twice('a', '')).toEqual(['no error', 'no error']);
  expect((await twice('b', '', { exclusive: true })).sort()).toEqual(['EEXIST', 'no error']);
});

test('removing a file that came from outside does not raise the quota', async () => {
  const { drive, fs } = await given({}, { maxBytes: 4 });
  await fs.writeFile('a', '1');
  await drive.fs.writeFile(drive.path('app/large'), 'x'.repeat(100));
  await fs.unlink('large');
  expect(await errorCodeOf(() => fs.writeFile('b', '1234'))).toBe('EDQUOT');
});

test('bad arguments are named', async () => {
  const { drive } = await given({ a: '' });
  expect(() => confineFs(drive.fs, drive.root, { maxByte: 1 })).toThrow('did you mean "maxBytes"');
  expect(() => confineFs(drive.root)).toThrow('the base must be a FileSystem');
  expect(await errorCodeOf(() => confineFs(drive.fs, drive.path('app/a')).stat('/'))).toBe(
    'ENOTDIR',
  );
});

test('a file that is open to read counts until it is closed too', async () => {
  const { fs } = await given({ a: '1234' }, { maxBytes: 4 });
  const handles = [await fs.open('a', 'r'), await fs.openFile('a')];
  await fs.unlink('a');
  for (const handle of handles) {
    expect(await errorCodeOf(() => fs.writeFile('b', '1'))).toBe('EDQUOT');
    await handle.close();
  }
  expect(await errorCodeOf(() => fs.writeFile('b', '1234'))).toBe('no error');
});

test('a write at a position, an append and a truncate are charged for what they add', async () => {
  const { fs } = await given({ a: '12' }, { maxBytes: 4 });
  const opened = await fs.openFile('a', { write: true });
  const three = new Uint8Array(3);
  const tooMuch = [
    () => opened.write(three, 2),
    () => opened.append(three),
    () => opened.truncate(5),
  ];
  for (const call of tooMuch) expect(await errorCodeOf(call)).toBe('EDQUOT');
  await opened.write(three, 1);
  await opened.truncate(1);
  await opened.close();
  expect(await errorCodeOf(() => fs.writeFile('b', '123'))).toBe('no error');
});

test('the bytes of a file with several names count once, until its last name goes', async () => {
  const { drive, fs } = await given({ a: '123' }, { maxBytes: 4 });
  await drive.fs.link(drive.path('app/a'), drive.path('app/b'));
  await fs.link('a', 'c');
  for (const name of ['a', 'b', 'c']) {
    expect(await errorCodeOf(() => fs.writeFile('new', '12'))).toBe('EDQUOT');
    await fs.unlink(name);
  }
  expect(await errorCodeOf(() => fs.writeFile('new', '1234'))).toBe('no error');
});

test('a directory that cannot be read stops no write, and hides nothing that was counted', async () => {
  const { drive } = await given({ 'lost+found': {}, d: {} });
  const base = mockFs(drive.fs);
  const fs = confineFs(base, drive.path('app'), { maxBytes: 4 });
  base.mock('readdir', { when: (path) => path.endsWith('lost+found'), throws: 'EACCES' });
  await fs.writeFile('d/a', '123');
  base.mock('readdir', { when: (path) => path.endsWith('/d'), throws: 'EACCES' });
  await fs.chmod('d', 0o700);
  expect(await errorCodeOf(() => fs.writeFile('b', '12'))).toBe('EDQUOT');
});

test('a read-only sandbox refuses a change through an open file', async () => {
  const { fs } = await given({ a: '' }, { readOnly: true });
  const opened = await fs.openFile('a');
  const calls = [
    () => opened.chmod(0),
    () => opened.setTimes({ mtimeMs: 0 }),
    () => opened.setOwner({ uid: 1 }),
  ];
  expect(await Promise.all(calls.map(errorCodeOf))).toEqual(['EROFS', 'EROFS', 'EROFS']);
  await opened.close();
});

test('a call costs the base the same few calls at any depth', async () => {
  const deep = `${'d/'.repeat(40)}f`;
  const { drive } = await given({ [deep]: '' });
  const base = mockFs(drive.fs);
  const fs = confineFs(base, drive.path('app'));
  await fs.stat('/');
  base.reset();
  await fs.stat(deep);
  expect(base.calls().map(({ operation }) => operation)).toEqual(['realpath', 'lstat']);
});

test.each([
  ['the base', (fs) => fs],
  ['an overlay', overlayFs],
])(
  'a directory that is moved out of %s between two calls, leaving a link, is not entered',
  async (_, wrap) => {
    const { drive } = await given({ 'a/b/f': 'inside' });
    const fs = confineFs(wrap(drive.fs), drive.path('app'));
    for (let round = 0; round < 2; round++) await fs.readFile('/a/b/f');
    await drive.fs.rename(drive.path('app/a'), drive.path('moved'));
    await drive.fs.symlink('../moved', drive.path('app/a'));
    expect(await errorCodeOf(() => fs.readFile('/a/b/f'))).toBe('ENOENT');
  },
);

test('a sync call is refused only where it races a link against a write that the base has', async () => {
  const { drive } = await given({ d: {}, other: '' });
  const slow = mockFs(drive.fs);
  const fs = confineFs(slow, drive.path('app'));
  const { promise: reached, resolve: reach } = withResolvers();
  const { promise: released, resolve: release } = withResolvers();
  const does = (write, ...args) => (reach(), released.then(() => write(...args)));
  slow.mock('writeFile', { does, times: 1 });
  const writing = fs.writeFile('d/key', 'mine');
  await reached;
  fs.sync.symlink('anywhere', 'link');
  fs.sync.rename('other', 'd/other');
  expect(() => fs.sync.symlink('../../app-secret/key', 'd/key')).toThrow('EBUSY');
  release();
  await writing;
  expect(await drive.tree()).toMatchObject({ 'app-secret': { key: 'secret' } });
});
