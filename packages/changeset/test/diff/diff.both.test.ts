import { formatPatch, symlink } from 'treeport/core';
import { expect, test } from 'vitest';
import { REVIEW_TREE, reviewFixture } from '../support/fixtures.ts';

test('diff shows a mode change, but not a new mtime or a rewrite with the same content', async () => {
  const { fs, pending } = await reviewFixture();
  await fs.writeFile('/a', 'A\n');
  await fs.chmod('/b', 0o4755);
  await fs.setMtime('/d/c', 1000);
  expect(pending()).toEqual(['update /a', 'update /b', 'update /d/c']);
  expect(await fs.diff()).toMatchObject([
    { kind: 'update', path: '/b', before: { mode: 0o644 }, after: { mode: 0o4755 }, hunks: [] },
  ]);
  expect(formatPatch(fs.diffSync())).toContain('# b gets the mode 4755');
});

test('diff shows renames, edited renames, symlink targets and hunks', async () => {
  const { fs } = await reviewFixture({ ...REVIEW_TREE, l: symlink('a') });
  await fs.rename('/d', '/f');
  await fs.writeFile('/f/c', 'C\nmore');
  await fs.rename('/a', '/b');
  await fs.unlink('/l');
  await fs.symlink('b', '/l');
  const lines = [' C', '+more', '\\ No newline at end of file'];
  expect(await fs.diff()).toMatchObject([
    { kind: 'delete', path: '/a' },
    { kind: 'update', path: '/b', hunks: [{ lines: ['-B', '+A'] }] },
    { kind: 'rename', path: '/f', from: '/d', type: 'directory' },
    {
      kind: 'rename',
      relativePath: 'f/c',
      from: '/d/c',
      hunks: [{ oldStart: 1, newLines: 2, lines }],
    },
    { kind: 'rename', path: '/f/e', hunks: [] },
    { kind: 'update', before: { target: 'a' }, after: { target: 'b' } },
  ]);
  expect(await fs.diff({ only: '/f/c' })).toMatchObject([{ path: '/f/c' }]);
  expect(formatPatch(await fs.diff({ only: '/b' }), { root: '/' })).toContain('--- a/b\n');
  expect(() => formatPatch(fs.diffSync(), { root: '/f' })).toThrow("'/a' is not within");
  expect(() => formatPatch(fs.diff())).toThrow('await changes.diff()');
});

test('diff marks binary, large and unreadable files, and does not load large ones', async () => {
  const large = new Uint8Array(1_200_000).fill(65);
  const initial = {
    large,
    same: large,
    binary: new Uint8Array(100_000),
    latin: Uint8Array.of(233),
  };
  const { base, fs } = await reviewFixture({ ...initial, shut: 'x' });
  for (const name of ['large', 'binary', 'latin', 'shut']) await fs.writeFile(`/${name}`, 'new');
  await fs.writeFile('/same', large);
  base.mock('readFile', { when: (path) => path === '/shut', throws: 'EACCES' });
  const diff = await fs.diff({ maxBytes: 1_000_000 });
  expect(diff.map(({ path, omitted }) => `${path} ${omitted}`)).toEqual([
    '/binary binary',
    '/large large',
    '/latin binary',
    '/shut unreadable',
  ]);
  expect(base.calls('readFile').map(({ args }) => args[0])).toEqual(['/latin', '/shut']);
  expect(formatPatch(diff)).toContain('Binary files a/large and b/large differ');
});

test('an async diff restarts if a sync commit runs in the meantime', async () => {
  const { fs } = await reviewFixture(REVIEW_TREE, (base) => ({
    ...base,
    async readFile(path) {
      if (fs.changes().length > 0) fs.commitSync();
      return base.readFile(path);
    },
  }));
  await fs.writeFile('/a', 'new');
  await fs.writeFile('/z', 'new');
  expect(await fs.diff()).toEqual([]);
});
