// Overlays on unusual bases: minimal, read-only, case-folding, or with a root other than `/`.
import { confineFs, copyTree, overlayFs, readTree, symlink, writeTree } from 'treeport/core';
import { memoryFs } from 'treeport/memory';
import { expect, test } from 'vitest';
import {
  errorCodeOf,
  caseFoldingAdapter,
  intercept,
  minimalAdapter,
} from '@treeport/test-support/adapters';

test('an overlay on a minimal base offers only the operations that a commit can apply', async () => {
  const store = memoryFs({ a: 'A', l: symlink('a') });
  const fs = overlayFs(minimalAdapter(store));
  expect([fs.sync, fs.symlink, fs.chmod, fs.setMtime]).toEqual(Array(4).fill(undefined));
  await fs.copyFile('l', 'copy');
  const handle = await fs.open('/copy', 'r');
  expect(await handle.read(new Uint8Array(9))).toBe(1);
  expect(() => fs.commitSync()).toThrow('has no `sync` operations');
  await expect(writeTree(fs, '/', { first: '', l2: symlink('a') })).rejects.toThrow(
    'has no symlink',
  );
  await fs.commit();
  expect(await readTree(store, '/')).toEqual({ a: 'A', copy: 'A', l: symlink('a') });
});

test('an overlay reports ENOENT for a root that the base lacks', async () => {
  const fs = overlayFs(confineFs(memoryFs(), '/missing'));
  expect(await errorCodeOf(() => fs.stat('/'))).toBe('ENOENT');
});

test('an overlay on a read-only base rejects writes with EROFS', async () => {
  const fs = overlayFs(memoryFs({ a: '' }, { readOnly: true }));
  const writes = [() => fs.mkdir('/d'), () => fs.unlink('/a'), () => fs.chmod('/a', 0o600)];
  expect(await Promise.all(writes.map(errorCodeOf))).toEqual(['EROFS', 'EROFS', 'EROFS']);
});

test('a commit of two new case variants fails with EEXIST on a case-folding base', async () => {
  const store = memoryFs();
  const fs = overlayFs(caseFoldingAdapter(store));
  await writeTree(fs, '/', { A: '1', a: '2' });
  expect(await errorCodeOf(fs.commit)).toBe('EEXIST');
  expect(await readTree(store, '/')).toEqual({});
});

test('a commit that uses two case aliases of one entry fails and changes nothing', async () => {
  const store = memoryFs({ 'readme.md': 'old' });
  const fs = overlayFs(caseFoldingAdapter(store));
  await fs.unlink('/readme.md');
  await fs.writeFile('/README.md', 'new');
  await expect(fs.commit()).rejects.toThrow("takes this and '/readme.md' for one name");
  expect(await readTree(store, '/')).toEqual({ 'readme.md': 'old' });
});

test("an overlay's copyFrom copies what a wrapper returns, not what the overlay below it has", async () => {
  const inner = overlayFs(memoryFs({ a: 'secret' }));
  const redacting = { ...minimalAdapter(inner), readFile: async () => Buffer.from('******') };
  const fs = overlayFs(memoryFs());
  await fs.copyFrom(redacting, '/a', '/b');
  expect(() => fs.commitSync()).toThrow('has no `sync` operations');
  await fs.commit();
  expect(await readTree(fs, '/')).toEqual({ b: '******' });
});

test("an overlay's rename onto a removed hard link of the same file leaves one name", async () => {
  const base = memoryFs({ a: 'A' });
  base.nodeApi.linkSync('/a', '/b');
  const fs = overlayFs(base);
  await fs.unlink('/b');
  await fs.rename('/a', '/b');
  await fs.commit();
  expect(await readTree(base, '/')).toEqual({ b: 'A' });
});

test.each(['C:/', 'mem://', '//host/share/'])(
  'an overlay and a sandbox work on a base whose root is %s',
  async (root) => {
    const store = memoryFs({ work: { src: { a: 'A' } } });
    const inner = (path) => {
      if (typeof path !== 'string' || path === 'w') return path;
      if (path.startsWith(root)) return `/${path.slice(root.length)}`;
      return path.startsWith('/') ? '/not/on/this/drive' : `/work/${path}`;
    };
    const fs = intercept(store, (name, args, call) => {
      const value = call(
        ...args.map((arg, index) => (index && name === 'access' ? arg : inner(arg))),
      );
      return name === 'realpath' ? value.then((path) => root + path.slice(1)) : value;
    });
    const { pending, commit } = await copyTree('src', `${root}new/dst`, { fs, whatIf: true });
    expect(pending.map(({ path }) => path)).toEqual(
      ['new', 'new/dst', 'new/dst/a'].map((each) => root + each),
    );
    await commit();
    const sandbox = confineFs(fs, `${root}new`);
    expect(await readTree(sandbox, '/')).toEqual({ dst: { a: 'A' } });
    expect(await errorCodeOf(() => sandbox.stat('..\\work'))).toBe('EINVAL');
  },
);
