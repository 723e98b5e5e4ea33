// Sources other than one directory: a file, or several paths.
import { copyTree, copyTreeSync, file, symlink } from 'treeport/core';
import { describe, expect, test } from 'vitest';
import { sandboxFixture } from './support/sandbox-fixture.ts';

const changeList = ({ changes }) =>
  changes.map(({ kind, relativePath }) => `${kind} ${relativePath}`);

describe.each([
  ['copyTree', copyTree],
  ['copyTreeSync', async (...args) => copyTreeSync(...args)],
])('%s', (_, copy) => {
  const a = file('A', { mode: 0o600, mtimeMs: 5000 });
  test.each([
    ['src/a', 'dst', { dst: { old: '', a: 'A' } }],
    ['src/a', 'dst/old', { dst: { old: 'A' } }],
    ['src/a', 'new/deep/', { new: { deep: { a: 'A' } } }],
    ['src/a', 'src/b', { src: { b: 'A' } }],
    ['src/link', 'copy', { copy: 'A' }],
    [['src/a', 'src/d'], 'dst', { dst: { old: '', a: 'A', d: { e: 'E' } } }],
    [['src/d', 'src/a'], 'new', { new: { a: 'A', d: { e: 'E' } } }],
  ])('%j is copied to %s where cp would put it', async (source, destination, expected) => {
    const { fs, tree } = await sandboxFixture({
      src: { a, d: { e: 'E' }, link: symlink('a') },
      dst: { old: '' },
    });
    await fs.chmod('src', 0o700);
    const options = { fs, deleteExtraneous: true };
    const preview = await copy(source, destination, { ...options, whatIf: true });
    expect(changeList(await copy(source, destination, options))).toEqual(changeList(preview));
    expect(await tree()).toMatchObject(expected);
    for (const { path, type } of await fs
      .readdir('/')
      .then((all) => all.map((e) => ({ ...e, path: e.name })))) {
      if (type === 'directory' && path !== 'src') expect((await fs.stat(path)).mode).toBe(0o755);
    }
    expect((await copy(source, destination, options)).changes).toEqual([]);
  });

  test.each([
    [{ exclude: 'up/' }, { live: '' }],
    [{ prune: 'up' }, { live: '' }],
    [{ protect: 'up' }, { live: '', dev: '' }],
  ])('the filter %j applies to a directory that is one of several sources', async (filter, up) => {
    const { fs, tree } = await sandboxFixture({ 'css/a': '', 'up/dev': '', 'dst/up/live': '' });
    await copy(['css', 'up'], 'dst', { fs, deleteExtraneous: true, ...filter });
    expect(await tree('dst')).toEqual({ css: { a: '' }, up });
  });

  test('several sources are confirmed and reported as one run', async () => {
    const { fs } = await sandboxFixture({
      x: { 1: '1', 2: '2' },
      y: { 3: '3' },
      dst: { y: { old: '' } },
    });
    const [asked, files] = [[], []];
    const result = await copy(['x', 'y'], 'dst', {
      fs,
      deleteExtraneous: true,
      confirm: ({ relativePath }) => (asked.push(relativePath), 'all'),
      onProgress: (progress) => files.push(progress.files),
    });
    expect(changeList(result)).toEqual([
      'create x',
      'create x/1',
      'create x/2',
      'create y/3',
      'delete y/old',
    ]);
    expect([result.copied, result.deleted, asked, files]).toEqual([3, 1, ['x'], [1, 2, 3]]);
  });

  test.each([
    ['x/1', 'x', {}, 'SAME_FILE'],
    ['x/1', 'same', {}, 'SAME_FILE'],
    [['x', 'typo'], 'dst', {}, 'ENOENT'],
    [['x', 'y'], 'x/1', {}, 'ENOTDIR'],
    [['x', 'dst/x'], 'new', {}, 'INVALID_OPTIONS'],
    [['x', 'y/.'], 'dst', {}, 'INVALID_OPTIONS'],
    [['x', 'dst/x/sub'], 'dst', {}, 'SOURCE_IN_DESTINATION'],
    [['x', 'y'], 'dst', { maxDeletes: 2 }, 'TOO_MANY_DELETES'],
    [['x', 'z'], 'dst', {}, 'ENOTDIR'],
  ])(
    'copying %j to %s with %j throws before any change',
    async (source, destination, more, code) => {
      const dst = { x: { sub: { k: '' } }, y: { old: '' }, z: symlink('../y') };
      const { fs, tree } = await sandboxFixture({
        x: { 1: '' },
        y: { 2: '' },
        z: { 3: '' },
        same: symlink('x/1'),
        dst,
      });
      const before = await tree();
      await expect(
        copy(source, destination, { fs, deleteExtraneous: true, ...more }),
      ).rejects.toMatchObject({ code });
      expect(await tree()).toEqual(before);
    },
  );
});
