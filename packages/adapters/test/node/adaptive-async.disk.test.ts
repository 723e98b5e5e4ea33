import { execFileSync } from 'node:child_process';
import nodeApi from 'node:fs';
import { createNodeFs, nodeFs, overlayFs, readText, readTree } from 'treeport';
import { testDrive } from 'treeport/testing';
import { expect, onTestFinished, test, vi } from 'vitest';
import { errorCodeOf } from '@treeport/test-support/adapters';

const onDisk = (tree) => testDrive(tree, { backend: 'disk' });

function spyOn(name) {
  const spy = vi.spyOn(nodeApi, name);
  onTestFinished(() => spy.mockRestore());
  return spy;
}

test('nodeFs reads small files inline and large ones on the thread pool; neverBlock pools both', async () => {
  await using drive = await onDisk({ small: '', large: new Uint8Array(600_000) });
  const pooled = spyOn('readFile');
  for (const fs of [createNodeFs(), createNodeFs({ neverBlock: true })]) {
    for (const name of ['small', 'large']) await fs.readFile(drive.path(name));
  }
  expect(pooled.mock.calls.map(([path]) => path)).toEqual(
    ['large', 'small', 'large'].map((name) => drive.path(name)),
  );
});

test('nodeFs switches to the thread pool when inline calls are slow', async () => {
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

test('nodeFs never blocks on a FIFO, and overlayFs and readTree reject one with ENOTSUP', async () => {
  await using drive = await onDisk();
  const pipe = drive.path('pipe');
  execFileSync('mkfifo', [pipe]);
  const [text] = await Promise.all([readText(nodeFs, pipe), nodeFs.writeFile(pipe, 'through')]);
  expect(text).toBe('through');
  expect(await errorCodeOf(() => overlayFs(nodeFs).writeFile(pipe, ''))).toBe('ENOTSUP');
  expect(await errorCodeOf(() => readTree(nodeFs, drive.root))).toBe('ENOTSUP');
});
