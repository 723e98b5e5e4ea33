import {
  confineFs,
  copyTree,
  file,
  mountFs,
  overlayFs,
  readText,
  readTree,
  symlink,
} from 'treeport/core';
import { memoryFs } from 'treeport/memory';
import { testDrive } from 'treeport/testing';
import { describe, expect, onTestFinished, test } from 'vitest';
import { errorCodeOf, intercept, minimalAdapter } from '@treeport/test-support/adapters';

/** Two directories of one device, so that ids cannot tell the mounts apart. */
async function twoSandboxes(one, two, options) {
  const drive = await testDrive({ one, two }, { backend: process.env.TREEPORT_BACKEND });
  onTestFinished(() => drive.dispose());
  return [confineFs(drive.fs, drive.path('one')), confineFs(drive.fs, drive.path('two'), options)];
}

describe.each([
  ['mountFs', mountFs],
  ['an overlay on mountFs', (mounts) => overlayFs(mountFs(mounts))],
])('%s', (_, make) => {
  test('shows one tree, in which symlinks and `..` cross mounts', async () => {
    const [a, b] = await twoSandboxes(
      { x: 'X', tmp: { shadowed: '' }, down: symlink('tmp/y') },
      { y: 'Y', up: symlink('../x'), top: symlink('/') },
    );
    const fs = make({ '/': a, '/tmp/': b });
    expect((await fs.readdir('/tmp')).map(({ name }) => name)).toEqual(['top', 'up', 'y']);
    expect(await readText(fs, '/down')).toBe('Y');
    for (const path of ['/tmp/up', '/tmp/top/x', 'tmp/../x']) {
      expect([await readText(fs, path), await fs.realpath(path)]).toEqual(['X', '/x']);
    }
    await expect(fs.readFile('/tmp/no')).rejects.toMatchObject({ code: 'ENOENT', path: '/tmp/no' });
  });

  test('rejects renames and hard links across mounts, and the removal of a mount point', async () => {
    const [a, b] = await twoSandboxes({ x: 'X', d: {}, mnt: {} }, { y: 'Y' }, { hide: '.env' });
    const fs = make({ '/': a, '/mnt/b': b, '/empty': memoryFs() });
    await fs.writeFile('/new', '');
    for (const [code, name, ...args] of [
      ['EXDEV', 'rename', '/x', '/mnt/b/x'],
      ['EXDEV', 'rename', '/new', '/mnt/b/new'],
      ['EXDEV', 'link', '/mnt/b/y', '/y'],
      ['EBUSY', 'rename', '/mnt/b', '/mnt/c'],
      ['EBUSY', 'rename', '/mnt', '/e'],
      ['EBUSY', 'rename', '/d', '/empty'],
      ['EBUSY', 'rmdir', '/empty'],
      ['EEXIST', 'mkdir', '/empty'],
      ['EACCES', 'writeFile', '/mnt/b/.env', ''],
    ]) {
      expect([await errorCodeOf(() => fs[name](...args)), ...args]).toEqual([code, ...args]);
    }
  });

  test('copies a file between mounts, with its mode', async () => {
    const large = Uint8Array.from({ length: 2 ** 20 + 7 }, (_, at) => at % 251);
    const [a, b] = await twoSandboxes({ x: file('X', { mode: 0o500 }), large }, { x: 'older' });
    const fs = make({ '/': a, '/tmp': b });
    for (const name of ['x', 'large']) await fs.copyFile(`/${name}`, `/tmp/${name}`);
    await fs.commit?.();
    expect([await readText(b, '/x'), (await b.stat('/x')).mode]).toEqual(['X', 0o500]);
    expect(Buffer.compare(await b.readFile('/large'), large)).toBe(0);
  });

  test('shows read-only placeholders for missing ancestors of a mount point', async () => {
    const [a, b] = await twoSandboxes({ mnt: symlink('d'), d: { x: '' } }, { y: 'Y' });
    for (const mounts of [{ '/mnt/deep/b': b }, { '/': a, '/mnt/deep/b': b }]) {
      const fs = make(mounts);
      expect(await readTree(fs, '/mnt')).toEqual({ deep: { b: { y: 'Y' } } });
      expect(await errorCodeOf(() => fs.stat('/mnt/x'))).toBe('ENOENT');
      expect(await errorCodeOf(() => fs.writeFile('/mnt/x', ''))).toBe('EROFS');
      await fs.writeFile('/mnt/deep/b/z', 'Z');
      await fs.commit?.();
      await b.unlink('/z');
    }
  });
});

test('a file that two mounts expose survives a copy onto itself', async () => {
  const [a] = await twoSandboxes({ x: 'X'.repeat(2 ** 20 + 1) }, {});
  await mountFs({ '/a': a, '/b': a }).copyFile('/a/x', '/b/x');
  expect((await a.stat('/x')).size).toBe(2 ** 20 + 1);
});

test('a commit across mounts is all or nothing', async () => {
  const [a, b] = await twoSandboxes({ x: 'old', gone: '' }, { y: 'old' });
  let isBroken = true;
  const failing = intercept(b, (name, args, call) => {
    if (isBroken && name === 'rename') throw Object.assign(new Error(), { code: 'EIO' });
    return call(...args);
  });
  const fs = overlayFs(mountFs({ '/': a, '/z': failing }));
  await Promise.all([fs.writeFile('/x', 'new'), fs.unlink('/gone'), fs.writeFile('/z/y', 'new')]);
  const trees = async () => [await readTree(a, '/'), await readTree(b, '/')];
  await expect(fs.commit()).rejects.toMatchObject({ code: 'EIO', path: '/z/y' });
  expect(await trees()).toEqual([{ x: 'old', gone: '' }, { y: 'old' }]);
  isBroken = false;
  await fs.commit();
  expect(await trees()).toEqual([{ x: 'new' }, { y: 'new' }]);
});

test('mountFs offers only the operations that every mount has, and still follows symlinks', async () => {
  const [a, b] = await twoSandboxes({ d: { x: 'X' }, way: symlink('tmp') }, {});
  const fs = mountFs({ '/': a, '/tmp': minimalAdapter(b) });
  expect([fs.sync, fs.chmod, fs.symlink]).toEqual([undefined, undefined, undefined]);
  await copyTree('/d', '/way/d', { fs });
  expect(await readTree(b, '/')).toEqual({ d: { x: 'X' } });
  expect(await fs.capabilities('/tmp')).toEqual({ isMountPoint: true });
});

test.each([
  [undefined, 'give file systems by their paths'],
  [{}, 'give file systems by their paths'],
  [memoryFs(), 'give file systems by their paths'],
  [{ tmp: memoryFs() }, 'a mount point must start with / and hold only plain names, but got "tmp"'],
  [{ '/a/../b': memoryFs() }, 'hold only plain names'],
  [{ '/a': memoryFs(), '/a/': memoryFs() }, 'two file systems are given for "/a"'],
  [{ '/a': '/tmp' }, 'the mount at "/a" must be a FileSystem'],
])('mountFs names an invalid mount: %#', (mounts, message) => {
  expect(() => mountFs(mounts)).toThrow(message);
});
