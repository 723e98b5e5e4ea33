import { inspect } from 'node:util';
import { confineFs, readText, readTree, symlink } from 'treeport/core';
import { mockFs, testDrive } from 'treeport/testing';
import { expect, onTestFinished, test } from 'vitest';
import { codeOf, minimal } from './support/adapters.ts';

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
  expect(await codeOf(() => fs.readFile({ toString: () => '/' }))).toBe('EINVAL');
  expect(await codeOf(() => fs.rmdir('/'))).toBe('EBUSY');
  expect(await codeOf(() => fs.rename('/', '/x'))).toBe('EBUSY');
});

test('a link that the base cannot read out is not followed', async () => {
  const { drive } = await given({ out: symlink('../app-secret') });
  const fs = confineFs(minimal(drive.fs), drive.path('app'));
  expect(await codeOf(() => fs.readFile('/out/key'))).toBe('EACCES');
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
    ['access', 'a', 'write'],
  ]) {
    expect(await codeOf(() => fs[name](...args)), name).toBe('EROFS');
  }
  expect(await readTree(fs, '/')).toEqual(app);
});

test('quotas count what is there, bytes not characters, and what is freed', async () => {
  const { fs } = await given({ d: { a: '1234' } }, { maxBytes: 6, maxEntries: 3 });
  expect(await codeOf(() => fs.writeFile('b', 'éa'))).toBe('EDQUOT');
  expect(await codeOf(() => fs.copyFile('d/a', 'b'))).toBe('EDQUOT');
  await fs.writeFile('b', 'é');
  expect(await codeOf(() => fs.mkdir('c'))).toBe('EDQUOT');
  await fs.rename('b', 'd/a');
  await fs.writeFile('c', '1234');
  expect(await readTree(fs, '/')).toEqual({ c: '1234', d: { a: 'é' } });
});

test('an open file counts until it is closed, even when emptied or removed', async () => {
  const { fs } = await given({}, { maxBytes: 4 });
  const handle = await fs.open('a', 'w');
  await handle.write(new Uint8Array(3));
  await fs.writeFile('a', '');
  expect(await codeOf(() => handle.write(new Uint8Array(2)))).toBe('EDQUOT');
  await handle.write(new Uint8Array(1));
  await fs.unlink('a');
  expect(await codeOf(() => fs.writeFile('b', '1'))).toBe('EDQUOT');
  await handle.close();
  expect(await codeOf(() => fs.writeFile('b', '1234'))).toBe('no error');
});

test('a sync call that would have to wait for an async one is refused', async () => {
  const { drive } = await given({ a: '' });
  const slow = mockFs(drive.fs);
  const fs = confineFs(slow, drive.path('app'));
  const { promise: reached, resolve: reach } = withResolvers();
  const { promise: bytes, resolve: deliver } = withResolvers();
  slow.mock('readFile', { does: () => (reach(), bytes) });
  const reading = fs.readFile('a');
  await reached;
  expect(() => fs.sync.rename('a', 'b')).toThrow('EBUSY');
  expect(fs.sync.stat('a').size).toBe(0);
  deliver(new Uint8Array());
  await reading;
  expect(await codeOf(() => fs.sync.rename('a', 'b'))).toBe('no error');
});

test('a root that is later swapped for a link, or lies below one, leads nowhere', async () => {
  const { drive, fs: outer } = await given({ a: { 'app-secret': {} } });
  const inner = confineFs(drive.fs, drive.path('app/a/app-secret'));
  await inner.stat('/');
  await outer.rename('/a', '/away');
  await outer.symlink('..', '/a');
  expect(await codeOf(() => inner.readFile('/key'))).toBe('ENOENT');
});

test('concurrent writes of one new file all succeed, unless they are exclusive', async () => {
  const { drive } = await given({});
  const fs = confineFs(mockFs(drive.fs), drive.path('app'));
  const twice = (...args) => Promise.all([1, 2].map(() => codeOf(() => fs.writeFile(...args))));
  expect(await twice('a', '')).toEqual(['no error', 'no error']);
  expect((await twice('b', '', { exclusive: true })).sort()).toEqual(['EEXIST', 'no error']);
});

test('removing a file that came from outside does not raise the quota', async () => {
  const { drive, fs } = await given({}, { maxBytes: 4 });
  await fs.writeFile('a', '1');
  await drive.fs.writeFile(drive.path('app/large'), 'x'.repeat(100));
  await fs.unlink('large');
  expect(await codeOf(() => fs.writeFile('b', '1234'))).toBe('EDQUOT');
});

test('bad arguments are named', async () => {
  const { drive } = await given({ a: '' });
  expect(() => confineFs(drive.fs, drive.root, { maxByte: 1 })).toThrow('did you mean "maxBytes"');
  expect(() => confineFs(drive.root)).toThrow('the base must be a FileSystem');
  expect(await codeOf(() => confineFs(drive.fs, drive.path('app/a')).stat('/'))).toBe('ENOTDIR');
});
