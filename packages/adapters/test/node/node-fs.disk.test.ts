import { execFileSync } from 'node:child_process';
import {
  copyTree,
  createNodeFs,
  fromNodeFs,
  nodeFs,
  overlayFs,
  readText,
  readTree,
} from 'treeport';
import { testDrive } from 'treeport/testing';
import { expect, onTestFinished, test, vi } from 'vitest';
import { errorCodeOf } from '@treeport/test-support/adapters';
import nodeApi from 'node:fs';

const onDisk = (tree) => testDrive(tree, { backend: 'disk' });

function spyOn(name) {
  const spy = vi.spyOn(nodeApi, name);
  onTestFinished(() => spy.mockRestore());
  return spy;
}

test('names, link targets and real paths keep bytes that are not UTF-8', async () => {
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

test('a small file is read inline and a large one on the pool; with neverBlock both are', async () => {
  await using drive = await onDisk({ small: '', large: new Uint8Array(600_000) });
  const pooled = spyOn('readFile');
  for (const fs of [createNodeFs(), createNodeFs({ neverBlock: true })]) {
    for (const name of ['small', 'large']) await fs.readFile(drive.path(name));
  }
  expect(pooled.mock.calls.map(([path]) => path)).toEqual(
    ['large', 'small', 'large'].map((name) => drive.path(name)),
  );
});

test('a storage that proves slow is handed to the pool', async () => {
  await using drive = await onDisk();
  const stats = nodeApi.lstatSync(drive.root);
  const sleep = () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 3);
  const inline = spyOn('lstatSync').mockImplementation(() => (sleep(), stats));
  const pooled = spyOn('lstat');
  const fs = createNodeFs();
  while (pooled.mock.calls.length === 0 && inline.mock.calls.length < 50)
    await fs.lstat(drive.root);
  expect(inline.mock.calls.length).toBeLessThan(50);
});

test('a FIFO is never waited on inline, held back by an overlay, or put in a literal', async () => {
  await using drive = await onDisk();
  const pipe = drive.path('pipe');
  execFileSync('mkfifo', [pipe]);
  const [text] = await Promise.all([readText(nodeFs, pipe), nodeFs.writeFile(pipe, 'through')]);
  expect(text).toBe('through');
  expect(await errorCodeOf(() => overlayFs(nodeFs).writeFile(pipe, ''))).toBe('ENOTSUP');
  expect(await errorCodeOf(() => readTree(nodeFs, drive.root))).toBe('ENOTSUP');
});

test('a time is read back as it was set', async () => {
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

test('what it reads shares no memory with anything else', async () => {
  await using drive = await onDisk({ a: 'abc' });
  expect(nodeFs.sync.readFile(drive.path('a')).buffer.byteLength).toBe(3);
});

test('fromNodeFs(node:fs) is known to be the same disk', async () => {
  await using drive = await onDisk();
  const options = { destinationFs: fromNodeFs(nodeApi) };
  expect(await errorCodeOf(() => copyTree(drive.root, drive.root, options))).toBe('SAME_DIRECTORY');
});

test('a copy of a directory changes nothing, not even the time of the place that it was meant for', async () => {
  await using drive = await onDisk({ a: {}, c: {} });
  for (const fs of [nodeFs.sync, createNodeFs({ neverBlock: true }), fromNodeFs(nodeApi)]) {
    await nodeFs.setMtime(drive.path('c'), 0);
    expect(await errorCodeOf(() => fs.copyFile(drive.path('a'), drive.path('c/a')))).toBe('EISDIR');
    expect((await nodeFs.stat(drive.path('c'))).mtimeMs).toBe(0);
  }
});

test('an id keeps every digit of an inode number above 2^53', async () => {
  await using drive = await onDisk({ a: '', b: '' });
  const { lstatSync } = nodeApi;
  spyOn('lstatSync').mockImplementation((path, options) => {
    const ino = 2n ** 60n + (path.endsWith('a') ? 1n : 2n);
    return Object.assign(lstatSync(path, options), { ino: options?.bigint ? ino : Number(ino) });
  });
  const inodes = ['a', 'b'].map((name) => nodeFs.sync.lstat(drive.path(name)).id.split(':')[2]);
  expect(inodes).toEqual(['1152921504606846977', '1152921504606846978']);
});
