import { pathToFileURL } from 'node:url';
import { IncompleteError, symlink } from 'treeport/core';
import { expect, test } from 'vitest';
import { describeSyncAndAsync, relativePaths } from '@treeport/test-support/tree-fixture';

const src = { b: { 'z.flac': '', deep: { 'x.mp3': '' } }, 'a.txt': '', B: {}, 'b.txt': '' };

describeSyncAndAsync((setUp) => {
  test('walk yields depth first, with parents before children and siblings in code unit order', async () => {
    const t = await setUp({ src });
    const entries = await t.walk();
    expect(relativePaths(entries).join(' ')).toBe('B a.txt b b/deep b/deep/x.mp3 b/z.flac b.txt');
    expect(entries[4]).toStrictEqual({
      name: 'x.mp3',
      type: 'file',
      path: `${t.src}/b/deep/x.mp3`,
      relativePath: 'b/deep/x.mp3',
      level: 3,
    });
  });

  test('walk sorts an unordered listing, by name or by the sort option', async () => {
    const t = await setUp({ src: {} });
    const returns = ['b', 'c', 'a'].map((name) => ({ name, type: 'file' }));
    t.fs.mock('readdir', { returns });
    expect(relativePaths(await t.walk())).toEqual(['a', 'b', 'c']);
    const sort = (x, y) => y.name.localeCompare(x.name);
    expect(relativePaths(await t.walk({ sort }))).toEqual(['c', 'b', 'a']);
  });

  test('walk reads each directory once, and stats only the root', async () => {
    const t = await setUp({ src });
    await t.walk();
    const operations = t.fs.calls().map(({ operation }) => operation);
    expect(operations).toEqual(['stat', 'realpath', ...Array(4).fill('readdir')]);
  });

  test('walk stops reading when the consumer leaves the loop', async () => {
    const t = await setUp({ src });
    for await (const { name } of t.entries()) if (name === 'B') break;
    expect(t.fs.calls('readdir')).toHaveLength(1);
  });

  test.each([
    [{ depth: 0 }, 'B a.txt b b.txt'],
    [{ depth: 1, types: ['directory'] }, 'B b b/deep'],
    [{ types: ['file'], fileIncludes: ['flac', '*.MP3'] }, 'b/deep/x.mp3 b/z.flac'],
    [{ types: ['file'], fileIncludes: '*.MP3', caseSensitive: true }, ''],
    [{ fileExcludes: ['txt', 'b/deep/*'] }, 'B b b/deep b/z.flac'],
    [{ prune: ['b'] }, 'a.txt b.txt'],
    [{ prune: ({ level }) => level > 1, types: ['directory'] }, 'B b'],
  ])('walk with %j yields %s', async (options, expected) => {
    const t = await setUp({ src });
    expect(relativePaths(await t.walk(options)).join(' ')).toBe(expected);
  });

  test('walk accepts a root with a trailing slash, a file: URL and a symlink', async () => {
    const t = await setUp({ 'my #1 é': { a: '' }, link: symlink('my #1 é') });
    const root = t.path('my #1 é');
    for (const variant of [`${root}/`, pathToFileURL(root), pathToFileURL(root).href]) {
      expect((await t.walk({}, variant))[0].path).toBe(`${root}/a`);
    }
    expect((await t.walk({}, t.path('link')))[0].path).toBe(t.path('link/a'));
  });

  test.each([
    ['keep', 'd:directory d/f:file gone:symlink l:symlink'],
    ['skip', 'd:directory d/f:file'],
    ['follow', 'd:directory d/f:file gone:symlink l:directory l/f:file'],
  ])('walk with symlinks: %s yields %s', async (symlinks, expected) => {
    const t = await setUp({ src: { d: { f: '' }, l: symlink('d'), gone: symlink('nowhere') } });
    const entries = await t.walk({ symlinks });
    expect(entries.map((each) => `${each.relativePath}:${each.type}`).join(' ')).toBe(expected);
  });

  test('walk reports each symlink loop as one failure', async () => {
    const t = await setUp({ src: { d: { up: symlink('..'), f: '' }, me: symlink('me') } });
    const failures = [];
    const onFailure = ({ code, path }) => failures.push([code, path]);
    const entries = await t.walk({ symlinks: 'follow', errorAction: 'continue', onFailure });
    expect(relativePaths(entries)).toEqual(['d', 'd/f']);
    expect(failures).toEqual([
      ['ELOOP', `${t.src}/me`],
      ['ELOOP', `${t.src}/d/up`],
    ]);
  });

  test.each([
    [undefined, 'B a.txt b b.txt'],
    ['stop', 'B a.txt b'],
  ])(
    'at an unreadable directory, walk with errorAction %s throws after yielding %s',
    async (errorAction, all) => {
      const t = await setUp({ src });
      t.fs.mock('readdir', { when: (path) => path.endsWith('/b'), throws: 'EACCES' });
      const seen = [];
      const error = await (async () => {
        for await (const entry of t.entries({ errorAction })) seen.push(entry);
      })().catch((thrown) => thrown);
      expect(relativePaths(seen).join(' ')).toBe(all);
      expect(error).toBeInstanceOf(IncompleteError);
      expect(error.result.failures).toEqual([
        { path: `${t.src}/b`, operation: 'readdir', code: 'EACCES', message: 'permission denied' },
      ]);
    },
  );

  test('walk does not fail on a directory that vanishes', async () => {
    const t = await setUp({ src });
    t.fs.mock('readdir', { when: (path) => path.endsWith('/b'), throws: 'ENOENT' });
    expect(await t.walk()).toHaveLength(4);
  });

  test('an aborted walk throws the reason before the next entry', async () => {
    const t = await setUp({ src: { a: '', b: '' } });
    const controller = new AbortController();
    const seen = [];
    const walking = async () => {
      for await (const { name } of t.entries({ signal: controller.signal })) {
        seen.push(name);
        controller.abort('enough');
      }
    };
    await expect(walking).rejects.toBe('enough');
    expect(seen).toEqual(['a']);
  });
});
