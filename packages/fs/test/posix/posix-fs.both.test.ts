import { confineFs, FileSystemError, overlayFs, symlink } from 'treeport/core';
import { testDrive } from 'treeport/testing';
import { describe, expect, test } from 'vitest';
import { errorCodeOf } from '@treeport/test-support/adapters';

const tree = { f: 'file', d: { sub: {}, x: 'x' }, full: { g: '' }, l: symlink('d/sub') };

describe.each([
  ['the backend itself', (fs) => fs],
  ['overlayFs', overlayFs],
  ['confineFs', (fs) => confineFs(fs, '/')],
])('POSIX semantics of %s', (_, wrap) => {
  async function setUp() {
    const drive = await testDrive(tree, { backend: process.env.TREEPORT_BACKEND });
    const rooted = (arg) => (typeof arg === 'string' ? `${drive.root}/${arg}` : arg);
    const fs = wrap(drive.fs);
    return Object.assign(drive, { call: (name, ...args) => fs[name](...args.map(rooted)) });
  }

  test.each([
    ['EISDIR', 'rename', 'f', 'd'],
    ['ENOTEMPTY', 'rename', 'd', 'full'],
    ['ENOTDIR', 'rename', 'd', 'f'],
    ['EINVAL', 'rename', 'd', 'd/sub/in'],
    ['EISDIR', 'unlink', 'd'],
    ['EEXIST', 'mkdir', 'f', { recursive: true }],
    ['ENAMETOOLONG', 'mkdir', 'n'.repeat(300)],
    ['ENOTDIR', 'stat', 'f/'],
    ['EISDIR', 'copyFile', 'd', 'f'],
    ['EINVAL', 'stat', 'f\0'],
    ['EINVAL', 'writeFile', 'f', 7],
    ['EINVAL', 'writeFile', 'f', new DataView(new ArrayBuffer(1))],
    ['EINVAL', 'mkdir', '\udcc3\udca9'],
    ['EINVAL', 'mkdir', '\ud83d'],
    ['EINVAL', 'chmod', 'f', -1],
    ['EINVAL', 'setMtime', 'f', NaN],
    ['EINVAL', 'open', 'f', 'a'],
    ['EINVAL', 'access', 'f'],
    ['EINVAL', 'setOwner', 'f', { uid: -1 }],
    ['EINVAL', 'setOwner', 'f', 1000],
    ['EINVAL', 'setTimes', 'f', { mtime: 0 }],
    ['EINVAL', 'openFile', 'f', { truncate: true }],
    ['EINVAL', 'openFile', 'f', { write: 1 }],
  ])('fails with %s for %s %s, and changes nothing', async (code, ...call) => {
    await using drive = await setUp();
    expect(await errorCodeOf(() => drive.call(...call))).toBe(code);
    expect(await drive.call('readFile', 'f')).toHaveLength(4);
    expect(await drive.tree()).toEqual(tree);
  });

  test.each([
    ['d/x', 'd/'],
    ['d/x/', 'd'],
  ])('rename %s %s fails with ENOTDIR or ENOTEMPTY, as Linux does', async (from, to) => {
    await using drive = await setUp();
    const code = await errorCodeOf(() => drive.call('rename', from, to));
    expect(['ENOTDIR', 'ENOTEMPTY']).toContain(code);
    expect(await drive.tree()).toEqual(tree);
  });

  test('`..` after a symlink starts from its target, and lstat reports the length of that target', async () => {
    await using drive = await setUp();
    expect(await drive.call('realpath', 'l/../x')).toBe(drive.path('d/x'));
    expect(await drive.call('lstat', 'l')).toMatchObject({ type: 'symlink', size: 5 });
  });

  test('an error carries its code, operation and path', async () => {
    await using drive = await setUp();
    const error = await drive.call('readFile', 'no').catch((thrown) => thrown);
    const path = drive.path('no');
    expect(error).toBeInstanceOf(FileSystemError);
    expect(error).toMatchObject({ code: 'ENOENT', operation: 'readFile', path });
    expect(error.message).toBe(`ENOENT: no such file or directory, readFile '${path}'`);
  });
});
