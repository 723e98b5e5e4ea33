import { confineFs, FileSystemError, overlayFs, symlink } from 'treeport/core';
import { testDrive } from 'treeport/testing';
import { describe, expect, test } from 'vitest';
import { errorCodeOf } from '@treeport/test-support/adapters';

const tree = { f: 'file', d: { sub: {}, x: 'x' }, full: { g: '' }, l: symlink('d/sub') };

describe.each([
  ['plain', (fs) => fs],
  ['overlaid', overlayFs],
  ['confined', (fs) => confineFs(fs, '/')],
])('%s', (_, wrap) => {
  async function given() {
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
  ])('%s for %s %s, with nothing changed', async (code, ...call) => {
    await using drive = await given();
    expect(await errorCodeOf(() => drive.call(...call))).toBe(code);
    expect(await drive.call('readFile', 'f')).toHaveLength(4);
    expect(await drive.tree()).toEqual(tree);
  });

  test.each([
    ['d/x', 'd/'],
    ['d/x/', 'd'],
  ])('rename %s %s is refused, with a code that Linux gives', async (from, to) => {
    await using drive = await given();
    const code = await errorCodeOf(() => drive.call('rename', from, to));
    expect(['ENOTDIR', 'ENOTEMPTY']).toContain(code);
    expect(await drive.tree()).toEqual(tree);
  });

  test('`..` after a link leads on from its target, and a link is as large as that', async () => {
    await using drive = await given();
    expect(await drive.call('realpath', 'l/../x')).toBe(drive.path('d/x'));
    expect(await drive.call('lstat', 'l')).toMatchObject({ type: 'symlink', size: 5 });
  });

  test('an error carries its code, operation and path', async () => {
    await using drive = await given();
    const error = await drive.call('readFile', 'no').catch((thrown) => thrown);
    const path = drive.path('no');
    expect(error).toBeInstanceOf(FileSystemError);
    expect(error).toMatchObject({ code: 'ENOENT', operation: 'readFile', path });
    expect(error.message).toBe(`ENOENT: no such file or directory, readFile '${path}'`);
  });
});
