// The `rename` and `transform` options.
import { copyTree, copyTreeSync, symlink } from 'treeport/core';
import { describe, expect, test } from 'vitest';
import { sandboxFixture } from '../support/sandbox-fixture.ts';

const changeList = ({ changes }) =>
  changes.map(({ kind, relativePath }) => `${kind} ${relativePath}`);

describe.each([
  ['copyTree', copyTree],
  ['copyTreeSync', async (...args) => copyTreeSync(...args)],
])('%s', (_, copy) => {
  const src = {
    _gitignore: 'dist',
    NAME: { 'a.txt.tpl': 'Hi NAME', raw: 'NAME', l: symlink('raw') },
  };
  const expected = {
    '.gitignore': 'dist',
    app: { 'a.txt': 'Hi app', raw: 'NAME', l: symlink('raw') },
  };
  const scaffold = (fs, more = {}, word = 'app') =>
    copy('src', 'dst', {
      fs,
      rename: ({ name }) =>
        name
          .replace(/^_/, '.')
          .replace('NAME', 'app')
          .replace(/\.tpl$/, ''),
      transform: ({ name }, bytes) =>
        name.endsWith('.tpl') ? new TextDecoder().decode(bytes).replace('NAME', word) : undefined,
      ...more,
    });

  test('with rename and transform, a dry run lists the final names and sizes, and a second run changes nothing', async () => {
    const { fs, tree } = await sandboxFixture({ src });
    const preview = await scaffold(fs, { whatIf: true });
    expect(changeList(preview)).toEqual(
      ['', 'app', 'app/a.txt', 'app/l', 'app/raw', '.gitignore'].map((p) => `create ${p}`),
    );
    expect(preview.changes[2]).toMatchObject({ path: 'dst/app/a.txt', size: 6 });
    const real = await scaffold(fs);
    expect([preview.whatIf, real.whatIf, real.changes]).toEqual([true, false, preview.changes]);
    expect(await tree('dst')).toEqual(expected);
    expect(await scaffold(fs, { deleteExtraneous: true })).toMatchObject({
      changes: [],
      unchanged: 4,
    });
    expect(changeList(await scaffold(fs, {}, 'zzz'))).toEqual(['update app/a.txt']);
  });

  test('with rename, deletion and its filters use the final names', async () => {
    const dst = {
      _gitignore: '',
      NAME: {},
      app: { old: '', up: { k: '' }, cache: '', 'a.txt': 'mine' },
    };
    const { fs, tree } = await sandboxFixture({ src, dst });
    const filters = { protect: '/app/up', exclude: ['/app/cache', '*.tpl'] };
    await scaffold(fs, { deleteExtraneous: true, ...filters });
    expect(await tree('dst')).toEqual({
      ...expected,
      app: { ...expected.app, up: { k: '' }, cache: '', 'a.txt': 'mine' },
    });
  });

  test.each(['../out', '/out', '..', '.', '', 'x/y', 'a\0'])(
    'rename returning %j is a failure, and nothing is deleted in that directory',
    async (name) => {
      const { fs, tree } = await sandboxFixture({
        src: { a: 'a', d: { e: '' }, ok: '' },
        dst: { old: '' },
      });
      const rename = (entry) => (entry.name === 'ok' ? undefined : name);
      const { failures } = await copy('src', 'dst', {
        fs,
        rename,
        deleteExtraneous: true,
        errorAction: 'continue',
      });
      expect(failures.map(({ code, path }) => `${code} ${path}`)).toEqual([
        'EINVAL src/a',
        'EINVAL src/d',
      ]);
      expect(await tree()).toEqual({ src: expect.anything(), dst: { old: '', ok: '' } });
    },
  );

  test('of several entries renamed to one name, the first gets it and the others fail', async () => {
    const { fs, tree } = await sandboxFixture({
      src: { a: 'first', b: 'second', c: { d: '' }, 'e.log': '' },
    });
    const options = { fs, rename: () => 'one', exclude: '*.log', errorAction: 'continue' };
    for (let run = 0; run < 2; run++) {
      const { failures } = await copy('src', 'dst', options);
      expect(failures.map(({ code, path }) => `${code} ${path}`)).toEqual([
        'EEXIST src/b',
        'EEXIST src/c',
      ]);
      expect(await tree('dst')).toEqual({ one: 'first' });
    }
  });

  test('rename may return the path from the root', async () => {
    const { fs, tree } = await sandboxFixture({ src: { X: { X: { 'X.js': '' } } } });
    await copy('src', 'dst', {
      fs,
      rename: ({ relativePath }) => relativePath.replaceAll('X', 'y'),
    });
    expect(await tree('dst')).toEqual({ y: { y: { 'y.js': '' } } });
  });

  test.each([{ rename: () => 1 }, { transform: () => ({}) }])(
    'a callback that returns the wrong type throws INVALID_ANSWER: %o',
    async (options) => {
      const { fs } = await sandboxFixture({ src: { a: '' } });
      await expect(copy('src', 'dst', { fs, ...options })).rejects.toMatchObject({
        code: 'INVALID_ANSWER',
      });
    },
  );

  test('rename rejects two sources with one new name, and replaces no excluded file', async () => {
    const { fs, tree } = await sandboxFixture({
      a: '',
      'a.tpl': '',
      'src/.env.tpl': 'new',
      'dst/.env': 'mine',
    });
    const rename = ({ name }) => name.replace(/\.tpl$/, '');
    await expect(copy(['a', 'a.tpl'], 'dst', { fs, rename })).rejects.toThrow(
      "both get the name 'a'",
    );
    for (const to of ['dst', 'new']) await copy('src', to, { fs, rename, exclude: '.env' });
    expect([await tree('dst'), await tree('new')]).toEqual([{ '.env': 'mine' }, { '.env': 'new' }]);
  });
});
