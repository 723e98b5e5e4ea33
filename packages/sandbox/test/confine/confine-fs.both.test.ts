import { inspect } from 'node:util';
import { confineFs, overlayFs, readText, readTree, symlink } from 'treeport/core';
import { mockFs, testDrive } from 'treeport/testing';
import { expect, onTestFinished, test } from 'vitest';
import { errorCodeOf, minimalAdapter } from '@treeport/test-support/adapters';

async function sandboxFixture(app, options) {
  const tree = { app, 'app-secret': { key: 'secret' } };
  const drive = await testDrive(tree, { backend: process.env.TREEPORT_BACKEND });
  onTestFinished(() => drive.dispose());
  return { drive, fs: confineFs(drive.fs, drive.path('app'), options) };
}

function withResolvers() {
  let resolve;
  return { promise: new Promise((sandboxFixture) => (resolve = sandboxFixture)), resolve };
}

test('in a sandbox, `..` stops at the root and symlinks resolve inside it', async () => {
  const { fs } = await sandboxFixture({
    a: 'A',
    d: { abs: symlink('/a'), up: symlink('../../..') },
  });
  for (const path of ['../../a', '/d/abs', 'd/up/a']) expect(await readText(fs, path)).toBe('A');
  expect(await fs.realpath('d/up/')).toBe('/');
  expect(await fs.readlink('/d/up')).toBe('../../..');
});

test('a sandbox cannot reach a sibling of its root, and no error shows a host path', async () => {
  const { drive, fs } = await sandboxFixture({ out: symlink('../app-secret') });
  for (const path of ['../app-secret/key', '-secret/key', 'out/key']) {
    const error = await fs.readFile(path).catch((thrown) => thrown);
    expect(error).toMatchObject({ code: 'ENOENT', path });
    expect(inspect(error, { depth: 9, showHidden: true })).not.toContain(`${drive.root}/app`);
  }
  expect(await errorCodeOf(() => fs.readFile({ toString: () => '/' }))).toBe('EINVAL');
  expect(await errorCodeOf(() => fs.rmdir('/'))).toBe('EBUSY');
  expect(await errorCodeOf(() => fs.rename('/', '/x'))).toBe('EBUSY');
});

test('a sandbox does not follow a symlink if the base has no readlink', async () => {
  const { drive } = await sandboxFixture({ out: symlink('../app-secret') });
  const fs = confineFs(minimalAdapter(drive.fs), drive.path('app'));
  expect(await errorCodeOf(() => fs.readFile('/out/key'))).toBe('EACCES');
  expect([fs.sync, fs.open, fs.symlink]).toEqual([undefined, undefined, undefined]);
});

test('a read-only sandbox rejects every write with EROFS', async () => {
  const app = { a: 'A', d: {} };
  const { fs } = await sandboxFixture(app, { readOnly: true });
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

test('a sync call on a sandbox overtakes an async read, which is retried', async () => {
  const { drive } = await sandboxFixture({ a: '' });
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

test('a sandbox fails with ENOENT once an ancestor of its root is swapped for a symlink', async () => {
  const { drive, fs: outer } = await sandboxFixture({ a: { 'app-secret': {} } });
  const inner = confineFs(drive.fs, drive.path('app/a/app-secret'));
  await inner.stat('/');
  await outer.rename('/a', '/away');
  await outer.symlink('..', '/a');
  expect(await errorCodeOf(() => inner.readFile('/key'))).toBe('ENOENT');
});

test('concurrent writes of one new file in a sandbox all succeed, unless they are exclusive', async () => {
  const { drive } = await sandboxFixture({});
  const fs = confineFs(mockFs(drive.fs), drive.path('app'));
  const twice = (...args) =>
    Promise.all([1, 2].map(() => errorCodeOf(() => fs.writeFile(...args))));
  expect(await twice('a', '')).toEqual(['no error', 'no error']);
  expect((await twice('b', '', { exclusive: true })).sort()).toEqual(['EEXIST', 'no error']);
});

test('confineFs names an invalid argument, and rejects a file as its root', async () => {
  const { drive } = await sandboxFixture({ a: '' });
  expect(() => confineFs(drive.fs, drive.root, { maxByte: 1 })).toThrow('did you mean "maxBytes"');
  expect(() => confineFs(drive.root)).toThrow('the base must be a FileSystem');
  expect(await errorCodeOf(() => confineFs(drive.fs, drive.path('app/a')).stat('/'))).toBe(
    'ENOTDIR',
  );
});

test('a read-only sandbox rejects attribute changes through an open file', async () => {
  const { fs } = await sandboxFixture({ a: '' }, { readOnly: true });
  const opened = await fs.openFile('a');
  const calls = [
    () => opened.chmod(0),
    () => opened.setTimes({ mtimeMs: 0 }),
    () => opened.setOwner({ uid: 1 }),
  ];
  expect(await Promise.all(calls.map(errorCodeOf))).toEqual(['EROFS', 'EROFS', 'EROFS']);
  await opened.close();
});

test('a sandbox makes the same two base calls for a stat at any depth', async () => {
  const deep = `${'d/'.repeat(40)}f`;
  const { drive } = await sandboxFixture({ [deep]: '' });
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
  'a sandbox does not enter a directory that was moved out in %s and replaced by a symlink',
  async (_, wrap) => {
    const { drive } = await sandboxFixture({ 'a/b/f': 'inside' });
    const fs = confineFs(wrap(drive.fs), drive.path('app'));
    for (let round = 0; round < 2; round++) await fs.readFile('/a/b/f');
    await drive.fs.rename(drive.path('app/a'), drive.path('moved'));
    await drive.fs.symlink('../moved', drive.path('app/a'));
    expect(await errorCodeOf(() => fs.readFile('/a/b/f'))).toBe('ENOENT');
  },
);

test('a sync call on a sandbox fails with EBUSY only if it races a symlink against a write', async () => {
  const { drive } = await sandboxFixture({ d: {}, other: '' });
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
