import { copyTree, preview, readTree, removeTree, writeTree } from 'treeport/core';
import { memoryFs } from 'treeport/memory';
import { opfsFs } from 'treeport/opfs';
import { checkFileSystem } from 'treeport/testing';
import { beforeEach, describe, expect, test, vi } from 'vitest';
import { fakeDirectoryHandle, fakeWebLocks } from './support/fake-handles.ts';

beforeEach(() => {
  vi.stubGlobal('navigator', { locks: fakeWebLocks() });
  return () => vi.unstubAllGlobals();
});

async function directoryWith(tree, settings) {
  let isFilled = false;
  const fault = (...call) => isFilled && settings?.fault?.(...call);
  const handle = fakeDirectoryHandle({ ...settings, fault });
  const fs = opfsFs(handle);
  await writeTree(fs, '/', tree);
  isFilled = true;
  return { fs, handle };
}

describe.each([true, false])('opfsFs (native move: %s)', (canMove) => {
  test('passes checkFileSystem', async () => {
    const fresh = () => ({ fs: opfsFs(fakeDirectoryHandle({ canMove })), root: '/' });
    expect((await checkFileSystem(fresh)).failures).toEqual([]);
  });

  test('loses nothing in a case-only rename on a case-insensitive volume', async () => {
    const { fs } = await directoryWith({ d: { a: 'A' } }, { canMove, ignoresCase: true });
    await fs.rename('/d/a', '/D/A');
    await fs.rename('/d', '/D');
    await expect(fs.rename('/D', '/d/inside')).rejects.toMatchObject({ code: 'EINVAL' });
    expect(await readTree(fs, '/')).toEqual({ D: { A: 'A' } });
  });

  test('rolls back a directory rename that fails halfway', async () => {
    const tree = { d: { a: 'A', e: { b: 'B', busy: 'C' } } };
    let faults = 1;
    const fault = (call, name) =>
      name === 'busy' && call !== 'write' && faults-- > 0 && 'NoModificationAllowedError';
    const { fs } = await directoryWith(tree, { canMove, fault });
    await expect(fs.rename('/d', '/moved')).rejects.toMatchObject({ code: 'EBUSY' });
    expect(await readTree(fs, '/')).toEqual(tree);
  });

  test('keeps a commit all-or-nothing, whichever call fails', async () => {
    const before = { a: 'old', gone: { x: 'X', y: 'Y' }, d: { m: 'M', n: 'N' } };
    const after = { a: 'new', e: { m: 'M', n: 'N' }, f: 'F' };
    for (let failing = 1, calls = Infinity; failing <= calls; failing++) {
      calls = 0;
      const fault = () => ++calls === failing && 'QuotaExceededError';
      const { fs } = await directoryWith(before, { canMove, fault });
      const { commit } = await preview(fs, async (overlay) => {
        await writeTree(overlay, '/', { a: 'new', f: 'F' });
        await overlay.rename('/d', '/e');
        await removeTree(overlay, '/gone');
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

test('opfsFs treats case variants as two files on a case-sensitive volume', async () => {
  const { fs } = await directoryWith({ a: 'lower', A: 'upper' }, { canMove: false });
  await fs.rename('/a', '/A');
  expect(await readTree(fs, '/')).toEqual({ A: 'lower' });
});

test.each(['inner', 'outer'])(
  'a copy between nested opfsFs roots rejects a source inside its destination (%s used first)',
  async (first) => {
    const handle = fakeDirectoryHandle();
    const child = await handle.getDirectoryHandle('new', { create: true });
    const adapters = { inner: opfsFs(child), outer: opfsFs(handle) };
    await adapters[first].stat('/');
    await writeTree(adapters.inner, '/', { a: 'A' });
    const options = { fs: adapters.inner, destinationFs: adapters.outer, deleteExtraneous: true };
    await expect(copyTree('/', '/', options)).rejects.toMatchObject({
      code: 'SOURCE_IN_DESTINATION',
    });
    expect(await readTree(opfsFs(handle), '/')).toEqual({ new: { a: 'A' } });
  },
);

test('a copy to opfsFs fails only the file whose name the browser forbids', async () => {
  const { fs } = await directoryWith({});
  const options = { fs: memoryFs({ 'a\\b': '', c: '' }), destinationFs: fs };
  const { failures } = await copyTree('/', '/', { ...options, errorAction: 'continue' });
  expect(failures).toMatchObject([{ path: '/a\\b', code: 'EINVAL' }]);
  expect(await readTree(fs, '/')).toEqual({ c: '' });
});

test.each([
  [undefined, 'but got undefined'],
  [Promise.resolve(), 'a promise; await it'],
  [{ kind: 'file' }, 'give a FileSystemDirectoryHandle'],
])('opfsFs throws for anything but a directory handle: %#', (argument, message) => {
  expect(() => opfsFs(argument)).toThrow(message);
});
