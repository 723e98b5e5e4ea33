import { copyTree, preview, readTree, removeTree, writeTree } from 'treeport/core';
import { memoryFs } from 'treeport/memory';
import { opfsFs } from 'treeport/opfs';
import { checkFileSystem } from 'treeport/testing';
import { beforeEach, describe, expect, test, vi } from 'vitest';
import { pretendDirectory, pretendLocks } from './support/fake-handles.ts';

beforeEach(() => {
  vi.stubGlobal('navigator', { locks: pretendLocks() });
  return () => vi.unstubAllGlobals();
});

async function folderWith(tree, settings) {
  let isFilled = false;
  const fault = (...call) => isFilled && settings?.fault?.(...call);
  const handle = pretendDirectory({ ...settings, fault });
  const fs = opfsFs(handle);
  await writeTree(fs, '/', tree);
  isFilled = true;
  return { fs, handle };
}

describe.each([true, false])('where a handle can move: %s', (canMove) => {
  test('it keeps the contract of the port', async () => {
    const fresh = () => ({ fs: opfsFs(pretendDirectory({ canMove })), root: '/' });
    expect((await checkFileSystem(fresh)).failures).toEqual([]);
  });

  test('a change of case alone loses nothing on a drive that ignores case', async () => {
    const { fs } = await folderWith({ d: { a: 'A' } }, { canMove, ignoresCase: true });
    await fs.rename('/d/a', '/D/A');
    await fs.rename('/d', '/D');
    await expect(fs.rename('/D', '/d/inside')).rejects.toMatchObject({ code: 'EINVAL' });
    expect(await readTree(fs, '/')).toEqual({ D: { A: 'A' } });
  });

  test('a rename of a directory that fails halfway is taken back', async () => {
    const tree = { d: { a: 'A', e: { b: 'B', busy: 'C' } } };
    let faults = 1;
    const fault = (call, name) =>
      name === 'busy' && call !== 'write' && faults-- > 0 && 'NoModificationAllowedError';
    const { fs } = await folderWith(tree, { canMove, fault });
    await expect(fs.rename('/d', '/moved')).rejects.toMatchObject({ code: 'EBUSY' });
    expect(await readTree(fs, '/')).toEqual(tree);
  });

  test('a commit that fails at any call leaves the tree as it was, or finishes', async () => {
    const before = { a: 'old', gone: { x: 'X', y: 'Y' }, d: { m: 'M', n: 'N' } };
    const after = { a: 'new', e: { m: 'M', n: 'N' }, f: 'F' };
    for (let failing = 1, calls = Infinity; failing <= calls; failing++) {
      calls = 0;
      const fault = () => ++calls === failing && 'QuotaExceededError';
      const { fs } = await folderWith(before, { canMove, fault });
      const { commit } = await preview(fs, async (held) => {
        await writeTree(held, '/', { a: 'new', f: 'F' });
        await held.rename('/d', '/e');
        await removeTree(held, '/gone');
      });
      const error = await commit().then(
        () => undefined,
        (thrown) => thrown,
      );
      expect([undefined, 'ENOSPC']).toContain(error?.code);
      expect(await readTree(fs, '/')).toEqual(error ? before : after);
    }
  });
});

test('names that differ in case are two files where the drive says so', async () => {
  const { fs } = await folderWith({ a: 'lower', A: 'upper' }, { canMove: false });
  await fs.rename('/a', '/A');
  expect(await readTree(fs, '/')).toEqual({ A: 'lower' });
});

test.each(['inner', 'outer'])(
  'a source in its destination is refused (%s first)',
  async (first) => {
    const handle = pretendDirectory();
    const child = await handle.getDirectoryHandle('new', { create: true });
    const sides = { inner: opfsFs(child), outer: opfsFs(handle) };
    await sides[first].stat('/');
    await writeTree(sides.inner, '/', { a: 'A' });
    const options = { fs: sides.inner, destinationFs: sides.outer, deleteExtraneous: true };
    await expect(copyTree('/', '/', options)).rejects.toMatchObject({
      code: 'SOURCE_IN_DESTINATION',
    });
    expect(await readTree(opfsFs(handle), '/')).toEqual({ new: { a: 'A' } });
  },
);

test('a name that the browser refuses fails alone', async () => {
  const { fs } = await folderWith({});
  const options = { fs: memoryFs({ 'a\\b': '', c: '' }), destinationFs: fs };
  const { failures } = await copyTree('/', '/', { ...options, errorAction: 'continue' });
  expect(failures).toMatchObject([{ path: '/a\\b', code: 'EINVAL' }]);
  expect(await readTree(fs, '/')).toEqual({ c: '' });
});

test.each([
  [undefined, 'but got undefined'],
  [Promise.resolve(), 'a promise; await it'],
  [{ kind: 'file' }, 'give a FileSystemDirectoryHandle'],
])('anything but a directory handle is refused: %#', (given, words) => {
  expect(() => opfsFs(given)).toThrow(words);
});
