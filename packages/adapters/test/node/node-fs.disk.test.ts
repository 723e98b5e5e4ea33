import nodeApi from 'node:fs';
import { copyTree, createNodeFs, fromNodeFs, nodeFs } from 'treeport';
import { testDrive } from 'treeport/testing';
import { expect, onTestFinished, test, vi } from 'vitest';
import { errorCodeOf } from '@treeport/test-support/adapters';

const onDisk = (tree) => testDrive(tree, { backend: 'disk' });

test('nodeFs preserves non-UTF-8 bytes in names, symlink targets and real paths', async () => {
  await using drive = await onDisk();
  const name = 'é\ufffd\udce9🎵\udcf0\udc9f';
  await nodeFs.mkdir(drive.path(name));
  await nodeFs.symlink(name, drive.path('l'));
  expect(nodeApi.readlinkSync(drive.path('l'), 'buffer').toString('hex')).toBe(
    'c3a9efbfbde9f09f8eb5f09f',
  );
  expect(await nodeFs.readlink(drive.path('l'))).toBe(name);
  expect(await nodeFs.realpath(drive.path('l'))).toBe(drive.path(name));
  expect(await nodeFs.readdir(drive.root)).toContainEqual({ name, type: 'directory' });
});

test('nodeFs.stat returns exactly the mtime that setMtime set', async () => {
  await using drive = await onDisk({ a: '' });
  const starts = [-5000, 0, 1_700_000_000_000];
  const times = starts.flatMap((start) =>
    Array.from({ length: 300 }, (_, step) => start + step * 3.5),
  );
  const readBack = times.map((time) => {
    nodeFs.sync.setMtime(drive.path('a'), time);
    return nodeFs.sync.stat(drive.path('a')).mtimeMs;
  });
  expect(readBack).toEqual(times);
});

test('nodeFs.readFile returns bytes that are not a view into a shared buffer', async () => {
  await using drive = await onDisk({ a: 'abc' });
  expect(nodeFs.sync.readFile(drive.path('a')).buffer.byteLength).toBe(3);
});

test('fromNodeFs(node:fs) and nodeFs are recognized as the same disk', async () => {
  await using drive = await onDisk();
  const options = { destinationFs: fromNodeFs(nodeApi) };
  expect(await errorCodeOf(() => copyTree(drive.root, drive.root, options))).toBe('SAME_DIRECTORY');
});

test('copyFile of a directory fails with EISDIR, without touching the destination directory', async () => {
  await using drive = await onDisk({ a: {}, c: {} });
  for (const fs of [nodeFs.sync, createNodeFs({ neverBlock: true }), fromNodeFs(nodeApi)]) {
    await nodeFs.setMtime(drive.path('c'), 0);
    expect(await errorCodeOf(() => fs.copyFile(drive.path('a'), drive.path('c/a')))).toBe('EISDIR');
    expect((await nodeFs.stat(drive.path('c'))).mtimeMs).toBe(0);
  }
});

test('a nodeFs id keeps every digit of an inode number above 2^53', async () => {
  await using drive = await onDisk({ a: '', b: '' });
  const { lstatSync } = nodeApi;
  onTestFinished(() => void vi.restoreAllMocks());
  vi.spyOn(nodeApi, 'lstatSync').mockImplementation((path, options) => {
    const ino = 2n ** 60n + (path.endsWith('a') ? 1n : 2n);
    return Object.assign(lstatSync(path, options), { ino: options?.bigint ? ino : Number(ino) });
  });
  const inodes = ['a', 'b'].map((name) => nodeFs.sync.lstat(drive.path(name)).id.split(':')[2]);
  expect(inodes).toEqual(['1152921504606846977', '1152921504606846978']);
});
