// `rename` and `transform`, and sources other than one directory.
import { confineFs, copyTree, copyTreeSync, file, readTree, symlink } from 'treeport/core';
import { testDrive } from 'treeport/testing';
import { describe, expect, onTestFinished, test } from 'vitest';

async function given(tree) {
  const drive = await testDrive(tree, { backend: process.env.TREEPORT_BACKEND });
  onTestFinished(() => drive.dispose());
  const fs = confineFs(drive.fs, drive.root);
  return { fs, tree: (path = '/') => readTree(fs, path) };
}

const listed = ({ changes }) => changes.map(({ kind, relativePath }) => `${kind} ${relativePath}`);

describe.each([
  ['copyTree', copyTree],
  ['copyTreeSync', async (...args) => copyTreeSync(...args)],
])('%s', (_, copy) => {
  const src = {
    _gitignore: 'dist',
    NAME: { 'a.txt.tpl': 'Hi NAME', raw: 'NAME', l: symlink('raw') },
  };
  const made = { '.gitignore': 'dist', app: { 'a.txt': 'Hi app', raw: 'NAME', l: symlink('raw') } };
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

  test('a what-if lists the final names and sizes, and a second run changes nothing', async () => {
    const { fs, tree } = await given({ src });
    const preview = await scaffold(fs, { whatIf: true });
    expect(listed(preview)).toEqual(
      ['', 'app', 'app/a.txt', 'app/l', 'app/raw', '.gitignore'].map((p) => `create ${p}`),
    );
    expect(preview.changes[2]).toMatchObject({ path: 'dst/app/a.txt', size: 6 });
    const real = await scaffold(fs);
    expect([preview.whatIf, real.whatIf, real.changes]).toEqual([true, false, preview.changes]);
    expect(await tree('dst')).toEqual(made);
    expect(await scaffold(fs, { deleteExtraneous: true })).toMatchObject({
      changes: [],
      unchanged: 4,
    });
    expect(listed(await scaffold(fs, {}, 'zzz'))).toEqual(['update app/a.txt']);
  });

  test('deletion goes by the final names, and so does a filter that spares', async () => {
    const dst = {
      _gitignore: '',
      NAME: {},
      app: { old: '', up: { k: '' }, cache: '', 'a.txt': 'mine' },
    };
    const { fs, tree } = await given({ src, dst });
    const filters = { protect: '/app/up', exclude: ['/app/cache', '*.tpl'] };
    await scaffold(fs, { deleteExtraneous: true, ...filters });
    expect(await tree('dst')).toEqual({
      ...made,
      app: { ...made.app, up: { k: '' }, cache: '', 'a.txt': 'mine' },
    });
  });

  test.each(['../out', '/out', '..', '.', '', 'x/y', 'a\0'])(
    'the name %j is a failure, and nothing is deleted for it',
    async (name) => {
      const { fs, tree } = await given({ src: { a: 'a', d: { e: '' }, ok: '' }, dst: { old: '' } });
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

  test('of the entries that want one name, the first gets it', async () => {
    const { fs, tree } = await given({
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

  test('rename may answer with the path from the root', async () => {
    const { fs, tree } = await given({ src: { X: { X: { 'X.js': '' } } } });
    await copy('src', 'dst', {
      fs,
      rename: ({ relativePath }) => relativePath.replaceAll('X', 'y'),
    });
    expect(await tree('dst')).toEqual({ y: { y: { 'y.js': '' } } });
  });

  test.each([{ rename: () => 1 }, { transform: () => ({}) }])(
    'another answer ends the run: %o',
    async (options) => {
      const { fs } = await given({ src: { a: '' } });
      await expect(copy('src', 'dst', { fs, ...options })).rejects.toMatchObject({
        code: 'INVALID_ANSWER',
      });
    },
  );

  const a = file('A', { mode: 0o600, mtimeMs: 5000 });
  test.each([
    ['src/a', 'dst', { dst: { old: '', a: 'A' } }],
    ['src/a', 'dst/old', { dst: { old: 'A' } }],
    ['src/a', 'new/deep/', { new: { deep: { a: 'A' } } }],
    ['src/a', 'src/b', { src: { b: 'A' } }],
    ['src/link', 'copy', { copy: 'A' }],
    [['src/a', 'src/d'], 'dst', { dst: { old: '', a: 'A', d: { e: 'E' } } }],
    [['src/d', 'src/a'], 'new', { new: { a: 'A', d: { e: 'E' } } }],
  ])('%j goes to %s as cp would place it', async (source, destination, expected) => {
    const { fs, tree } = await given({
      src: { a, d: { e: 'E' }, link: symlink('a') },
      dst: { old: '' },
    });
    await fs.chmod('src', 0o700);
    const options = { fs, deleteExtraneous: true };
    const preview = await copy(source, destination, { ...options, whatIf: true });
    expect(listed(await copy(source, destination, options))).toEqual(listed(preview));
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
  ])('%j holds for a directory that is one of several sources', async (filter, up) => {
    const { fs, tree } = await given({ 'css/a': '', 'up/dev': '', 'dst/up/live': '' });
    await copy(['css', 'up'], 'dst', { fs, deleteExtraneous: true, ...filter });
    expect(await tree('dst')).toEqual({ css: { a: '' }, up });
  });

  test('rename lets no two sources meet, and replaces nothing that is excluded', async () => {
    const { fs, tree } = await given({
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

  test('several sources are told as one run', async () => {
    const { fs } = await given({ x: { 1: '1', 2: '2' }, y: { 3: '3' }, dst: { y: { old: '' } } });
    const [asked, files] = [[], []];
    const result = await copy(['x', 'y'], 'dst', {
      fs,
      deleteExtraneous: true,
      confirm: ({ relativePath }) => (asked.push(relativePath), 'all'),
      onProgress: (progress) => files.push(progress.files),
    });
    expect(listed(result)).toEqual([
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
  ])('%j to %s with %j is refused before any change', async (source, destination, more, code) => {
    const dst = { x: { sub: { k: '' } }, y: { old: '' }, z: symlink('../y') };
    const { fs, tree } = await given({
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
  });
});

test.each([
  ['dryRun', 'whatIf'],
  ['filter', 'exclude'],
  ['ignore', 'exclude'],
  ['dereference', 'symlinks'],
  ['delete', 'deleteExtraneous'],
])("another tool's option %s gets ours, %s", async (theirs, ours) => {
  const { fs } = await given({});
  await expect(copyTree('a', 'b', { fs, [theirs]: true })).rejects.toThrow(
    `(did you mean "${ours}"?)`,
  );
});
