import { symlink } from 'treeport/core';
import { expect, test } from 'vitest';
import {
  changeSummary,
  describeSyncAndAsync,
  relativePaths,
} from '@treeport/test-support/tree-fixture';

const project = {
  'a.js': '',
  'a.log': '',
  node_modules: { x: { y: '' } },
  lib: { 'b.log': '', 'keep.log': '' },
};
const git = { HEAD: '', 'info/exclude': 'private\n' };
const deleting = { deleteExtraneous: true, gitignore: true };

describeSyncAndAsync((given) => {
  const walked = async (t, ...args) => relativePaths(await t.walk(...args)).join(' ');

  test.each([
    [['node_modules', '*.log', '!keep.log']],
    ['# a whole file\r\nnode_modules/\r\n/a.log\r\nlib/b.*\r\n'],
    [({ name }) => /^(node_modules|.\.log)$/.test(name)],
  ])(
    'exclude %o means the same to walk, traverse and copy, and reads nothing of it',
    async (exclude) => {
      const t = await given({ src: project });
      expect(await walked(t, { exclude })).toBe('a.js lib lib/keep.log');
      expect(await t.traverse({ exclude, hoist: true })).toMatchObject({ count: 2, skipped: 1 });
      expect((await t.copy({ exclude })).warnings).toEqual([]);
      expect(await t.tree()).toEqual({ 'a.js': '', lib: { 'keep.log': '' } });
      expect(t.fs.calls().filter(({ args }) => `${args[0]}`.includes('src/node_modules'))).toEqual(
        [],
      );
    },
  );

  test('what is excluded is never deleted, nor replaced by what is not', async () => {
    const dst = { old: { 'a.log': '', b: '' }, build: { x: '' }, d: symlink('old') };
    const t = await given({ src: { build: 'file', d: {} }, dst });
    const exclude = ['*.log', 'build/', 'd', '!d/'];
    const result = await t.copy({ deleteExtraneous: true, exclude, errorAction: 'continue' });
    expect(result.failures.map(({ code }) => code)).toEqual(['EISDIR', 'EEXIST']);
    expect(await t.tree()).toEqual({ ...dst, old: { 'a.log': '' } });
  });

  test('an excluded link is not followed far enough to fail', async () => {
    const t = await given({
      src: { loop: symlink('loop'), in: symlink('../dst/x'), y: '' },
      dst: { x: '' },
    });
    const options = { symlinks: 'follow', exclude: ['loop', 'in'], deleteExtraneous: true };
    expect(changeSummary(await t.copy(options))).toEqual(['- x', '+ y']);
  });

  test('gitignore obeys the files above the root, up to the top of the repository', async () => {
    const src = { '.gitignore': '!b.log', 'a.log': '', 'b.log': '', gen: '', private: '', txt: '' };
    const t = await given({
      '.gitignore': 'txt',
      top: { '.git': git, '.gitignore': '*.log\n/src/gen', src },
    });
    expect(await walked(t, { gitignore: true }, t.path('top/src'))).toBe('.gitignore b.log txt');
  });

  test('a repository inside starts afresh, and a work tree finds its settings', async () => {
    const t = await given({
      store: {
        ...git,
        config: '[core]\n\tignorecase = true\n',
        'trees/w': { HEAD: '', commondir: '../..\n' },
      },
      src: {
        '.git': git,
        '.gitignore': 'a',
        a: '',
        w: { '.git': 'gitdir: ../../store/trees/w\n', a: '', PRIVATE: '' },
      },
    });
    expect(await walked(t, { gitignore: true })).toBe('.gitignore w w/a');
  });

  test('a root that git ignores is left out, with a warning', async () => {
    const t = await given({ '.git': git, '.gitignore': 'src', 'src/a': '', 'dst/b': '' });
    expect(await t.copy(deleting)).toMatchObject({
      deleted: 0,
      copied: 0,
      warnings: [{ code: 'IGNORED_ROOT' }],
    });
  });

  test('an ignore file that git would not read is pointed out', async () => {
    const wide = Buffer.from('\ufeff.env\r\n', 'utf16le');
    const t = await given({
      src: { '.gitignore': wide, '.env': '', d: { '.gitignore': symlink('../.gitignore') } },
    });
    const { warnings } = await t.copy({ gitignore: true });
    expect(warnings.map(({ code, path }) => [code, path])).toEqual(
      ['src/.gitignore', 'src/d/.gitignore'].map((path) => ['ODD_IGNORE_FILE', t.path(path)]),
    );
    expect(await t.tree()).not.toHaveProperty(['.env']);
  });

  test.each([
    ['EACCES', 'secret'],
    ['PATTERN_TOO_COMPLEX', '*'.repeat(2000)],
  ])(
    'a directory whose ignore file gives %s is neither copied nor deleted in',
    async (code, text) => {
      const t = await given({ 'src/d': { '.gitignore': text, secret: '' }, 'dst/d/kept': '' });
      if (code === 'EACCES')
        t.fs.mock('readFile', { when: (path) => path.endsWith('ignore'), throws: code });
      const { failures } = await t.copy({ ...deleting, errorAction: 'continue' });
      expect(failures).toMatchObject([{ code, path: t.path('src/d/.gitignore') }]);
      expect(await t.tree()).toEqual({ d: { kept: '' } });
    },
  );

  test("a deleting copy obeys the destination's own ignore files, run after run", async () => {
    const own = { '.gitignore': 'data', data: '' };
    const t = await given({
      src: { '.gitignore': '*.log', shared: {}, stale: {} },
      dst: {
        '.git': git,
        'a.log': '',
        only: { ...own, x: '' },
        shared: own,
        stale: { '.gitignore': 'data' },
      },
    });
    expect(changeSummary(await t.copy(deleting))).toEqual([
      '+ .gitignore',
      '- only/x',
      '- stale/.gitignore',
    ]);
    expect(changeSummary(await t.copy(deleting))).toEqual([]);
  });

  test('an ignored file among several sources is left out, with a warning', async () => {
    const src = {
      '.git': git,
      '.gitignore': '*.pem\nbuild',
      'a.pem': '',
      'b.pem': '',
      'build/c': '',
      d: '',
    };
    const t = await given({ src });
    const sources = ['a.pem', 'b.pem', 'build/c', 'd'].map((name) => t.path(`src/${name}`));
    const { warnings } = await t.copy({ gitignore: true, exclude: '!b.pem' }, sources);
    expect(await t.tree()).toEqual({ 'b.pem': '', d: '' });
    expect(warnings).toMatchObject(
      [sources[0], sources[2]].map((path) => ({ code: 'IGNORED_ROOT', path })),
    );
  });

  test.each([
    ['a link', { '.git': git, secrets: symlink('../vault') }],
    ['a repository', { '.git': git, secrets: { '.git': git, key: '' } }],
    ['outside of any repository', { secrets: { key: '' } }],
  ])('so is an ignored directory that is %s', async (_, more) => {
    const t = await given({ 'vault/key': '', src: { '.gitignore': 'secrets', a: '', ...more } });
    const { warnings } = await t.copy({ gitignore: true }, [
      t.path('src/a'),
      t.path('src/secrets'),
    ]);
    expect([await t.tree(), warnings[0].code]).toEqual([{ a: '' }, 'IGNORED_ROOT']);
  });

  test('an exception brings a whole directory out of an ignored root', async () => {
    const build = { pub: { 'a.js': '', 'a.log': '' }, other: '' };
    const t = await given({ src: { '.git': git, '.gitignore': 'build\n*.log', build } });
    await t.copy({ gitignore: true, exclude: '!/pub' }, t.path('src/build'));
    expect(await t.tree()).toEqual({ pub: { 'a.js': '' } });
  });

  test('core.precomposeUnicode makes a rule match a decomposed name', async () => {
    const config = '[core]\n\tprecomposeunicode = true';
    const t = await given({
      src: { '.git': { HEAD: '', config }, '.gitignore': 'caf\u00e9', 'cafe\u0301': '' },
    });
    expect(changeSummary(await t.copy({ gitignore: true }))).toEqual(['+', '+ .gitignore']);
  });

  test('an ignored file that is the only source is copied, with a warning', async () => {
    const t = await given({ src: { '.gitignore': '*.pem', 'a.pem': '' }, dst: {} });
    const result = await t.copy({ gitignore: true }, t.path('src/a.pem'));
    expect(result).toMatchObject({ copied: 1, warnings: [{ code: 'IGNORED_ROOT' }] });
  });

  test('the count for maxDeletes knows every filter', async () => {
    const t = await given({ src: { '.gitignore': 'a' }, dst: { a: '', b: '', c: '' } });
    expect((await t.copy({ ...deleting, exclude: 'b', maxDeletes: 1 })).deleted).toBe(1);
  });
});
