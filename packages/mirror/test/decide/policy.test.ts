// Destinations that cannot store all metadata: what is lost is a warning, and never a difference.
import { copyTree, file, readTree, symlink, walk } from 'treeport/core';
import { memoryFs } from 'treeport/memory';
import { mockFs } from 'treeport/testing';
import { expect, test } from 'vitest';
import { intercept, minimalAdapter } from '@treeport/test-support/adapters';
import { changeSummary } from '@treeport/test-support/tree-fixture';

const copyTo = (destinationFs, tree, options) =>
  copyTree('/', '/', { fs: memoryFs(tree), destinationFs, errorAction: 'continue', ...options });

test('an adapter with only the required operations can be walked, and mirrored from and to', async () => {
  const store = memoryFs({ src: { a: 'one', d: { b: '' }, l: symlink('a'), m: symlink('a') } });
  const fs = minimalAdapter(store);
  expect((await walk('/src', { fs }).next()).value.name).toBe('a');
  const preview = await copyTree('/src', '/src/dst', { fs, whatIf: true });
  const result = await copyTree('/src', '/src/dst', { fs });
  expect(preview).toMatchObject(result);
  expect(await readTree(store, '/src/dst')).toEqual({ a: 'one', d: { b: '' } });
  expect(result.warnings).toEqual([
    {
      code: 'UNSUPPORTED',
      path: '/src/dst',
      message:
        "the file system cannot carry over modes, modification times, symbolic links (2 left out, first '/src/l')",
    },
  ]);
  await store.writeFile('/src/a', 'two');
  expect(changeSummary(await copyTree('/src', '/src/dst', { fs }))).toEqual(['~ a content']);
  await expect(copyTree('/src', '/src/d/..', { fs })).rejects.toThrow('the same directory');
});

test('modifyWindowMs avoids recopying to a destination that rounds mtimes to 2 s', async () => {
  const fat = intercept(memoryFs(), (name, [path, value, ...rest], call) =>
    call(path, name === 'setMtime' ? Math.ceil(value / 2000) * 2000 : value, ...rest),
  );
  const tree = { a: file('a', { mtimeMs: 10_000.25 }) };
  await copyTo(fat, tree);
  expect(changeSummary(await copyTo(fat, tree, { modifyWindowMs: 2000 }))).toEqual([]);
  expect(changeSummary(await copyTo(fat, tree))).toEqual(['~ a mtime']);
});

test("preserve.times: false holds even if the adapter's copyFile copies mtimes", async () => {
  const tree = { src: { old: file('', { mtimeMs: 1000 }), recent: '' } };
  const store = memoryFs(tree, { now: () => 50_000 });
  const fs = mockFs(store);
  fs.mock('copyFile', {
    verifiable: true,
    async does(original, from, to) {
      await original(from, to);
      await store.setMtime(to, (await store.stat(from)).mtimeMs);
    },
  });
  await copyTree('/src', '/dst', { fs, preserve: { times: false } });
  fs.verify();
  expect((await store.stat('/dst/old')).mtimeMs).toBeCloseTo(50_000, 0);
  expect((await store.stat('/dst/recent')).mtimeMs).toBe(50_000);
});

/** A file system that rounds mtimes down to 2 s, stores no modes, and reports `declared`. */
function coarseVolume(declared) {
  const store = memoryFs();
  const volume = intercept(store, (name, [path, value, ...rest], call) => {
    if (name === 'chmod') return call(path, 0o777);
    return call(path, name === 'setMtime' ? value - (value % 2000) : value, ...rest);
  });
  return { ...volume, capabilities: async () => declared, sync: undefined, store };
}

test.each([[{ timeStepMs: 2000, modeBits: 0 }], [{}]])(
  'on a coarse volume that declares %o, lost metadata is no difference but an edit is',
  async (declared) => {
    let time = 10_500;
    const fs = memoryFs(
      { old: file('1', { mtimeMs: 1500, mode: 0o600 }), fresh: '1' },
      { now: () => time },
    );
    const destinationFs = coarseVolume(declared);
    const copy = () => copyTree('/', '/', { fs, destinationFs });
    await copy();
    await destinationFs.chmod('/old', 0);
    const message = 'the file system cannot carry over modes, times finer than 2 s';
    expect(await copy()).toMatchObject({ changes: [], warnings: [{ message }] });
    time += 1000;
    await fs.writeFile('/fresh', '2');
    await fs.setMtime('/old', 4000);
    expect(changeSummary(await copy())).toEqual(['~ fresh mtime', '~ old mtime']);
    expect(await readTree(destinationFs.store, '/')).toEqual({ fresh: '2', old: '1' });
  },
);

test('a directory whose chmod and utimes both fail with EROFS is one failure', async () => {
  const fs = memoryFs({ src: {} });
  await fs.chmod('/src', 0o700);
  await fs.setMtime('/src', 0);
  const destinationFs = memoryFs({ dst: {} }, { readOnly: true });
  const { failures } = await copyTree('/src', '/dst', {
    fs,
    destinationFs,
    errorAction: 'continue',
  });
  expect(failures).toMatchObject([{ code: 'EROFS', path: '/dst' }]);
});

test("one mount's limits do not apply to another mount of the same device", async () => {
  const base = memoryFs({ a: {}, b: {} });
  const limits = { modeBits: 0, timeStepMs: Infinity, symlinks: false };
  const mounts = intercept(base, async (name, args, call) => {
    if (name === 'capabilities' && args[0].startsWith('/a')) return limits;
    const value = await call(...args);
    const isMounted = name.endsWith('stat') && /^\/[ab]/.test(args[0]);
    return isMounted ? { ...value, id: value.id.replace(':0:', ':9:') } : value;
  });
  const b = { key: file('k', { mtimeMs: 1e12 }), link: symlink('key') };
  await copyTo(mounts, { a: { f: 'f' }, b });
  expect(await readTree(base, '/b')).toEqual({ key: 'k', link: symlink('key') });
  expect(await base.stat('/b/key')).toMatchObject({ mtimeMs: 1e12 });
});
