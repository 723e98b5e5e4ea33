// An entry that a filter matches is protected from deletion, by whichever path the run reaches it.
import { symlink } from 'treeport/core';
import { expect, test } from 'vitest';
import { errorCodeOf, caseFoldingAdapter } from '@treeport/test-support/adapters';
import { sandboxFixture } from '../support/sandbox-fixture.ts';

test.each([
  [{ protect: '/real/up' }, { up: { k: '' } }],
  [{ exclude: 'real/up/k' }, { up: { k: '' } }],
  [{ protect: 'real' }, { up: { k: '' }, old: '' }],
  [{ exclude: '/real' }, { up: { k: '' }, old: '' }],
  [{ exclude: '/other' }, {}],
])('a filter %j is matched against the real path behind a kept symlink', async (filter, kept) => {
  const { copy, tree } = await sandboxFixture({
    's/l/a': '',
    t: { real: { up: { k: '' }, old: '' }, l: symlink('real') },
  });
  await copy({ keepDirectoryLinks: true, ...filter });
  expect(await tree('/t/real')).toEqual({ a: '', ...kept });
});

test('an excluded entry is protected when the source has a case alias of its name', async () => {
  const { copy, tree } = await sandboxFixture(
    { s: { Keep: {}, '.ENV': 'new' }, t: { 'keep/k': '', '.env': 'secret' } },
    caseFoldingAdapter,
  );
  await copy({ exclude: ['/keep/k', '.env'] });
  expect(await tree('/t')).toEqual({ keep: { k: '' }, '.env': 'secret' });
});

test.each([
  ['info/exclude', '/t', { '.git/info/exclude': '.env' }],
  ['ignore file in a parent directory', '/t/site', { '.gitignore': '.env' }],
])("an entry is protected from deletion by the destination's %s", async (_, to, ignoring) => {
  const { copy, tree } = await sandboxFixture({
    's/a': '',
    t: { '.git/HEAD': '', ...ignoring },
    [`${to}/.env`]: '',
    [`${to}/old`]: '',
  });
  await copy({ gitignore: true }, to);
  expect(Object.keys(await tree(to)).filter((name) => name !== '.git')).toEqual(['.env', 'a']);
});

test('extraneous entries are deleted in a destination that is itself ignored', async () => {
  const { copy, tree } = await sandboxFixture({
    's/a': '',
    t: { '.git/HEAD': '', '.gitignore': 'dist', 'dist/old': '' },
  });
  await copy({ gitignore: true }, '/t/dist');
  expect(await tree('/t/dist')).toEqual({ a: '' });
});

test('a ! pattern in exclude overrides an ignore file', async () => {
  const { copy, tree } = await sandboxFixture({
    s: { '.gitignore': '.*', '.env': '', '.cache': '' },
  });
  await copy({ gitignore: true, exclude: '!.env' });
  expect(await tree('/t')).toEqual({ '.env': '' });
});

test.each([{ exclude: '#recycle' }, { protect: '.' }, { protect: '/' }, { exclude: '.' }])(
  'the filter %j would protect nothing, so a deleting run throws IGNORED_FILTER',
  async (filter) => {
    const { copy } = await sandboxFixture({ 's/a': '', 't/#recycle/k': '' });
    expect(await errorCodeOf(() => copy(filter))).toBe('IGNORED_FILTER');
  },
);

test.each([
  ['!node_modules/mine', { mine: { 'a.js': '', lib: { 'b.js': '' } } }],
  ['!node_modules/*/a.js', { mine: { 'a.js': '' }, other: { 'a.js': '' } }],
  ['!/node_modules/mine/lib/', { mine: { lib: { 'b.js': '' } } }],
])(
  'the exclude pattern %s re-includes entries below an ignored directory',
  async (exclude, expected) => {
    const mine = { 'a.js': '', 'a.log': '', 'lib/b.js': '' };
    const { copy, tree } = await sandboxFixture({
      s: { '.gitignore': 'node_modules\n*.log', node_modules: { mine, 'other/a.js': '', x: '' } },
      't/node_modules/kept': '',
    });
    await copy({ gitignore: true, exclude });
    expect(await tree('/t/node_modules')).toEqual({ ...expected, kept: '' });
  },
);

test.each([[['!*/']], [['*', '!**/', '!*.js']], [['!.*']]])(
  'the exclude patterns %j re-include neither .git nor the contents of ignored directories',
  async (exclude) => {
    const t = { '.git': { HEAD: 'theirs', refs: {}, 'a.js': '' }, data: { 'b.js': '' } };
    const { copy, tree } = await sandboxFixture({
      s: { '.git/HEAD': 'ours', '.gitignore': 'data', 'data/c.js': '', 'a.js': '' },
      t,
    });
    await copy({ gitignore: true, exclude });
    const { '.git': git, data } = await tree('/t');
    expect({ '.git': git, data }).toEqual(t);
  },
);
