// Covers Windows behavior that wine does not reproduce. The simulation is `memoryFs` plus rules taken
// from the source of libuv and Node, so it has not been checked against Windows itself.
import { copyTree, file, readTree, symlink, writeTree } from 'treeport/core';
import { memoryFs } from 'treeport/memory';
import { mockFs } from 'treeport/testing';
import { expect, onTestFinished, test, vi } from 'vitest';
import { fromTaskFs, runAsync, toTaskFs } from '@treeport/fs';
import { errorCodeOf, intercept } from '@treeport/test-support/adapters';
import {
  realPathWithFallback,
  windowsTaskFs,
} from '../../../src/node-like/windows/windows-task-fs.ts';

function simulatedWindows(tree, isOpen = () => false) {
  const memory = memoryFs(tree);
  const kinds = {};
  const node = intercept(memory, (name, args, call) => {
    if (name === 'rename') {
      const found = tryStat(memory, args[1]);
      const isDenied = found && (found.type === 'directory' || !(found.mode & 0o200));
      if (isDenied || isOpen()) throw Object.assign(new Error(), { code: 'EPERM' });
    }
    if (name === 'symlink') kinds[args[0]] = args[2]?.toDirectory ? 'directory' : 'file';
    return call(...args);
  });
  return { fs: fromTaskFs(windowsTaskFs(toTaskFs(node)), { sync: true }), memory, kinds };
}

function tryStat(fs, path) {
  try {
    return fs.sync.lstat(path);
  } catch {
    return undefined;
  }
}

const readOnlyFile = file('old', { mode: 0o444 });

test.each([false, true])(
  'on simulated Windows, a copy replaces a read-only file (whatIf: %s)',
  async (whatIf) => {
    const { fs, memory } = simulatedWindows({
      'src/a': file('newer', { mode: 0o444 }),
      'dst/a': readOnlyFile,
    });
    await (await copyTree('/src', '/dst', { fs, whatIf, durable: true })).commit?.();
    expect(await readTree(memory, '/dst')).toEqual({ a: 'newer' });
    expect((await memory.stat('/dst/a')).mode).toBe(0o444);
  },
);

test('on simulated Windows, a rename onto an open file is tried seven times, and restores read-only', async () => {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  let tries = 0;
  const { fs, memory } = simulatedWindows({ a: 'new', b: readOnlyFile }, () => ++tries > 0);
  let outcome;
  fs.rename('/a', '/b').catch((error) => (outcome = error));
  while (!outcome) await vi.advanceTimersByTimeAsync(100);
  expect([tries, outcome.reason]).toEqual([7, expect.stringContaining('open in another program')]);
  expect((await memory.stat('/b')).mode).toBe(0o444);
});

test.each([false, true])(
  'on simulated Windows, a symlink to a directory is created with toDirectory (whatIf: %s)',
  async (whatIf) => {
    const { fs, kinds } = simulatedWindows({});
    const source = memoryFs({ a: symlink('z'), b: symlink('z/f'), 'z/f': '' });
    await (await copyTree('/', '/dst', { fs: source, destinationFs: fs, whatIf })).commit?.();
    expect(kinds).toEqual({ z: 'directory', 'z/f': 'file' });
  },
);

test('on simulated Windows, readlink returns forward slashes', async () => {
  const { fs, memory } = simulatedWindows({});
  await writeTree(memory, '/', { link: symlink('..\\a\\b') });
  expect(await fs.readlink('/link')).toBe('../a/b');
});

test('on simulated Windows, a renamed directory can replace only an empty directory', async () => {
  const { fs, memory } = simulatedWindows({ 'a/x': 'x', 'full/y': 'y', empty: {}, file: '' });
  const codes = ['/full', '/file', '/a/in'].map((to) =>
    errorCodeOf(() => fs.sync.rename('/a', to)),
  );
  expect(await Promise.all(codes)).toEqual(['ENOTEMPTY', 'ENOTDIR', 'EINVAL']);
  await fs.rename('/a', '/empty');
  expect(await readTree(memory, '/')).toEqual({ empty: { x: 'x' }, full: { y: 'y' }, file: '' });
});

test('realPathWithFallback uses the fallback when the native realpath fails, as on a RAM disk', async () => {
  const memory = memoryFs({ 'd/a': '', link: symlink('d') });
  const native = mockFs(memory);
  native.mock('realpath', { throws: 'EISDIR' });
  const real = realPathWithFallback(toTaskFs(native), toTaskFs(memory), '/link/a');
  expect(await runAsync(real)).toBe('/d/a');
});
