// What a filter names in the destination stays, by whatever path the run comes to it.
import { confineFs, copyTree, file, readTree, symlink } from 'treeport/core';
import { testDrive } from 'treeport/testing';
import { expect, onTestFinished, test } from 'vitest';
import { errorCodeOf, caseFoldingAdapter } from '@treeport/test-support/adapters';

async function given(tree, wrap = (fs) => fs) {
  const drive = await testDrive(tree, { backend: process.env.TREEPORT_BACKEND });
  onTestFinished(() => drive.dispose());
  const fs = confineFs(drive.fs, drive.root);
  const copy = (options, to = '/t') =>
    copyTree('/s', to, { fs: wrap(fs), deleteExtraneous: true, ...options });
  return { fs, copy, result: (path = '/t') => readTree(fs, path) };
}

test.each([
  [{ protect: '/real/up' }, { up: { k: '' } }],
  [{ exclude: 'real/up/k' }, { up: { k: '' } }],
  [{ protect: 'real' }, { up: { k: '' }, old: '' }],
  [{ exclude: '/real' }, { up: { k: '' }, old: '' }],
  [{ exclude: '/other' }, {}],
])('through a kept link, with %j', async (filter, kept) => {
  const { copy, result } = await given({
    's/l/a': '',
    t: { real: { up: { k: '' }, old: '' }, l: symlink('real') },
  });
  await copy({ keepDirectoryLinks: true, ...filter });
  expect(await result('/t/real')).toEqual({ a: '', ...kept });
});

test('under another spelling', async () => {
  const { copy, result } = await given(
    { s: { Keep: {}, '.ENV': 'new' }, t: { 'keep/k': '', '.env': 'secret' } },
    caseFoldingAdapter,
  );
  await copy({ exclude: ['/keep/k', '.env'] });
  expect(await result()).toEqual({ keep: { k: '' }, '.env': 'secret' });
});

test.each([
  ['info/exclude', '/t', { '.git/info/exclude': '.env' }],
  ['an ignore file above it', '/t/site', { '.gitignore': '.env' }],
])("by the destination's own %s", async (_, to, ignoring) => {
  const { copy, result } = await given({
    's/a': '',
    t: { '.git/HEAD': '', ...ignoring },
    [`${to}/.env`]: '',
    [`${to}/old`]: '',
  });
  await copy({ gitignore: true }, to);
  expect(Object.keys(await result(to)).filter((name) => name !== '.git')).toEqual(['.env', 'a']);
});

test('but a destination that is ignored as a whole is still cleared', async () => {
  const { copy, result } = await given({
    's/a': '',
    t: { '.git/HEAD': '', '.gitignore': 'dist', 'dist/old': '' },
  });
  await copy({ gitignore: true }, '/t/dist');
  expect(await result('/t/dist')).toEqual({ a: '' });
});

test('an exception in exclude counts for more than an ignore file', async () => {
  const { copy, result } = await given({ s: { '.gitignore': '.*', '.env': '', '.cache': '' } });
  await copy({ gitignore: true, exclude: '!.env' });
  expect(await result()).toEqual({ '.env': '' });
});

test.each([{ exclude: '#recycle' }, { protect: '.' }, { protect: '/' }, { exclude: '.' }])(
  '%j would spare nothing, and refuses the run',
  async (filter) => {
    const { copy } = await given({ 's/a': '', 't/#recycle/k': '' });
    expect(await errorCodeOf(() => copy(filter))).toBe('IGNORED_FILTER');
  },
);

test('of two files that meet through a kept link, the second is a failure', async () => {
  const { copy, result } = await given({
    s: { a: { f: 'one', same: 'x' }, b: { f: 'other', same: 'x', g: '' } },
    t: { a: {}, b: symlink('a') },
  });
  const options = { keepDirectoryLinks: true, errorAction: 'continue' };
  const { failures } = await copy(options);
  expect(failures).toMatchObject([
    { path: '/t/b/f', code: 'EEXIST', message: expect.stringContaining("'/s/a/f'") },
  ]);
  expect(await result('/t/a')).toEqual({ f: 'one', same: 'x', g: '' });
});

test("a hard link is not made to another file's copy that has taken the place", async () => {
  const { fs, copy } = await given({
    s: { 'a/f': file('same', { mode: 0o600 }), 'b/f': file('same', { mode: 0o644 }), c: {} },
    t: { a: {}, b: symlink('a') },
  });
  await fs.link('/s/a/f', '/s/c/g');
  await copy({ keepDirectoryLinks: true, preserve: { hardLinks: true }, concurrency: 1 });
  expect((await fs.stat('/t/c/g')).mode).toBe(0o600);
});

test('a kept link that leads from one source to the copy of another loses neither', async () => {
  const { fs, result } = await given({
    s: { a: { f: 'one', own: '' }, b: { l: { f: 'other', g: '' } } },
    t: { a: {}, 'b/l': symlink('../a') },
  });
  const options = { fs, keepDirectoryLinks: true, deleteExtraneous: true, errorAction: 'continue' };
  for (let run = 0; run < 2; run++) {
    expect((await copyTree(['/s/a', '/s/b'], '/t', options)).failures).toMatchObject([
      { path: '/t/b/l/f' },
    ]);
    expect(await result('/t/a')).toEqual({ f: 'one', own: '', g: '' });
  }
});

test.each([
  ['!node_modules/mine', { mine: { 'a.js': '', lib: { 'b.js': '' } } }],
  ['!node_modules/*/a.js', { mine: { 'a.js': '' }, other: { 'a.js': '' } }],
  ['!/node_modules/mine/lib/', { mine: { lib: { 'b.js': '' } } }],
])('the exception %s reaches below an ignored directory', async (exclude, expected) => {
  const mine = { 'a.js': '', 'a.log': '', 'lib/b.js': '' };
  const { copy, result } = await given({
    s: { '.gitignore': 'node_modules\n*.log', node_modules: { mine, 'other/a.js': '', x: '' } },
    't/node_modules/kept': '',
  });
  await copy({ gitignore: true, exclude });
  expect(await result('/t/node_modules')).toEqual({ ...expected, kept: '' });
});

test.each([[['!*/']], [['*', '!**/', '!*.js']], [['!.*']]])(
  'the exceptions %j bring back neither .git nor what ignored directories hold',
  async (exclude) => {
    const t = { '.git': { HEAD: 'theirs', refs: {}, 'a.js': '' }, data: { 'b.js': '' } };
    const { copy, result } = await given({
      s: { '.git/HEAD': 'ours', '.gitignore': 'data', 'data/c.js': '', 'a.js': '' },
      t,
    });
    await copy({ gitignore: true, exclude });
    const { '.git': git, data } = await result();
    expect({ '.git': git, data }).toEqual(t);
  },
);

test.each([
  { exclude: 'lost+found' },
  { exclude: ({ name }) => name === 'lost+found' },
  { prune: 'lost+found' },
  { directoryExcludes: 'lost*' },
])('a source with only excluded entries counts as empty: %j', async (filter) => {
  const { fs, copy, result } = await given({
    s: { 'lost+found': {}, '.git': {}, 'a.tmp': '' },
    't/photo': '',
  });
  const options = { ...filter, gitignore: true, fileExcludes: 'tmp' };
  expect(await errorCodeOf(() => copy(options))).toBe('EMPTY_SOURCE');
  expect(await result()).toEqual({ photo: '' });
  expect((await copy({ ...options, allowEmptySource: true })).deleted).toBe(1);
  // With nothing to delete, there is nothing to refuse.
  await fs.mkdir('/t/.git');
  expect((await copy(options)).changes).toEqual([]);
});
