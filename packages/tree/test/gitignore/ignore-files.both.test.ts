import { symlink } from 'treeport/core';
import { expect, test } from 'vitest';
import {
  changeSummary,
  describeSyncAndAsync,
  relativePaths,
} from '@treeport/test-support/tree-fixture';

const git = { HEAD: '', 'info/exclude': 'private\n' };
const deleting = { deleteExtraneous: true, gitignore: true };

describeSyncAndAsync((setUp) => {
  const walked = async (t, ...args) => relativePaths(await t.walk(...args)).join(' ');

  test('gitignore obeys the files above the root, up to the top of the repository', async () => {
    const src = { '.gitignore': '!b.log', 'a.log': '', 'b.log': '', gen: '', private: '', txt: '' };
    const t = await setUp({
      '.gitignore': 'txt',
      top: { '.git': git, '.gitignore': '*.log\n/src/gen', src },
    });
    expect(await walked(t, { gitignore: true }, t.path('top/src'))).toBe('.gitignore b.log txt');
  });

  test('gitignore drops the outer rules in a nested repository, and reads the settings of a linked work tree', async () => {
    const t = await setUp({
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
    const t = await setUp({ '.git': git, '.gitignore': 'src', 'src/a': '', 'dst/b': '' });
    expect(await t.copy(deleting)).toMatchObject({
      deleted: 0,
      copied: 0,
      warnings: [{ code: 'IGNORED_ROOT' }],
    });
  });

  test('a UTF-16 or symlinked ignore file causes an ODD_IGNORE_FILE warning', async () => {
    const wide = Buffer.from('\ufeff.env\r\n', 'utf16le');
    const t = await setUp({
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
    'nothing is copied or deleted in a directory whose ignore file fails with %s',
    async (code, text) => {
      const t = await setUp({ 'src/d': { '.gitignore': text, secret: '' }, 'dst/d/kept': '' });
      if (code === 'EACCES')
        t.fs.mock('readFile', { when: (path) => path.endsWith('ignore'), throws: code });
      const { failures } = await t.copy({ ...deleting, errorAction: 'continue' });
      expect(failures).toMatchObject([{ code, path: t.path('src/d/.gitignore') }]);
      expect(await t.tree()).toEqual({ d: { kept: '' } });
    },
  );

  test("a deleting copy obeys the destination's own ignore files, also when repeated", async () => {
    const own = { '.gitignore': 'data', data: '' };
    const t = await setUp({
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
    const t = await setUp({ src });
    const sources = ['a.pem', 'b.pem', 'build/c', 'd'].map((name) => t.path(`src/${name}`));
    const { warnings } = await t.copy({ gitignore: true, exclude: '!b.pem' }, sources);
    expect(await t.tree()).toEqual({ 'b.pem': '', d: '' });
    expect(warnings).toMatchObject(
      [sources[0], sources[2]].map((path) => ({ code: 'IGNORED_ROOT', path })),
    );
  });

  test.each([
    ['a symlink', { '.git': git, secrets: symlink('../vault') }],
    ['a repository', { '.git': git, secrets: { '.git': git, key: '' } }],
    ['outside of any repository', { secrets: { key: '' } }],
  ])('an ignored directory among several sources is left out if it is %s', async (_, more) => {
    const t = await setUp({ 'vault/key': '', src: { '.gitignore': 'secrets', a: '', ...more } });
    const { warnings } = await t.copy({ gitignore: true }, [
      t.path('src/a'),
      t.path('src/secrets'),
    ]);
    expect([await t.tree(), warnings[0].code]).toEqual([{ a: '' }, 'IGNORED_ROOT']);
  });

  test('an exception in exclude brings back a whole directory from an ignored root', async () => {
    const build = { pub: { 'a.js': '', 'a.log': '' }, other: '' };
    const t = await setUp({ src: { '.git': git, '.gitignore': 'build\n*.log', build } });
    await t.copy({ gitignore: true, exclude: '!/pub' }, t.path('src/build'));
    expect(await t.tree()).toEqual({ pub: { 'a.js': '' } });
  });

  test('with core.precomposeUnicode, an ignore rule matches a decomposed name', async () => {
    const config = '[core]\n\tprecomposeunicode = true';
    const t = await setUp({
      src: { '.git': { HEAD: '', config }, '.gitignore': 'caf\u00e9', 'cafe\u0301': '' },
    });
    expect(changeSummary(await t.copy({ gitignore: true }))).toEqual(['+', '+ .gitignore']);
  });

  test('an ignored file that is the only source is copied, with a warning', async () => {
    const t = await setUp({ src: { '.gitignore': '*.pem', 'a.pem': '' }, dst: {} });
    const result = await t.copy({ gitignore: true }, t.path('src/a.pem'));
    expect(result).toMatchObject({ copied: 1, warnings: [{ code: 'IGNORED_ROOT' }] });
  });

  test('the preflight count for maxDeletes applies both gitignore and exclude', async () => {
    const t = await setUp({ src: { '.gitignore': 'a' }, dst: { a: '', b: '', c: '' } });
    expect((await t.copy({ ...deleting, exclude: 'b', maxDeletes: 1 })).deleted).toBe(1);
  });
});
