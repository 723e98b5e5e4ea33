// With `gitignore`, a deleting run protects what the destination's own rules ignored when it began.
import { symlink } from 'treeport/core';
import { expect, test } from 'vitest';
import { changeSummary, describeSyncAndAsync } from '@treeport/test-support/tree-fixture';

const deploy = { gitignore: true, deleteExtraneous: true, allowEmptySource: true };
const repository = { '.git': { HEAD: 'ref: refs/heads/main' } };
const codes = ({ warnings }) => warnings.map(({ code }) => code);

describeSyncAndAsync((setUp) => {
  test("the destination's .gitignore is kept while the source's would unprotect an entry", async () => {
    const own = { '.gitignore': 'uploads/\n.env\n', '.env': 'KEY', uploads: { 'a.jpg': 'only' } };
    const t = await setUp({
      src: { '.gitignore': 'node_modules\n', 'index.html': 'new' },
      dst: { ...own, stale: '' },
    });
    const first = await t.copy(deploy);
    expect(changeSummary(first)).toEqual(['+ index.html', '- stale']);
    expect(first.warnings).toMatchObject([
      { code: 'IGNORE_FILE_KEPT', message: expect.stringContaining("dst/.env'") },
    ]);
    expect(changeSummary(await t.copy(deploy))).toEqual([]);
    expect(await t.tree()).toEqual({ ...own, 'index.html': 'new' });

    await t.write({ 'src/.gitignore': 'node_modules\nuploads\n/.env\n' });
    const adopted = await t.copy(deploy);
    expect([changeSummary(adopted), codes(adopted)]).toEqual([['~ .gitignore size'], []]);
  });

  test('a destination .gitignore that protects nothing is replaced', async () => {
    const t = await setUp({
      src: { '.gitignore': 'a\n', z: '' },
      dst: { '.gitignore': 'uploads/\n' },
    });
    expect(changeSummary(await t.copy(deploy))).toEqual(['~ .gitignore size', '+ z']);
  });

  test('a new .gitignore is not copied if it negates a rule that protects an entry', async () => {
    const t = await setUp({
      src: { logs: { '.gitignore': '!*.log' }, other: { '.gitignore': '!*.log' } },
      dst: { '.gitignore': '*.log', logs: { 'a.log': '' }, other: {} },
    });
    expect(changeSummary(await t.copy(deploy))).toEqual(['+ other/.gitignore']);
    expect(changeSummary(await t.copy(deploy))).toEqual([]);
  });

  test('a directory that the destination ignores is protected even if the source has it too', async () => {
    const t = await setUp({
      src: { uploads: { '.keep': '', deep: {} } },
      dst: { '.gitignore': 'uploads/', uploads: { a: '', deep: { b: '' } } },
    });
    expect(changeSummary(await t.copy(deploy))).toEqual(['+ uploads/.keep']);
  });

  test.each(['app', 'other'])(
    'a nested repository at %s protects entries with its own ignore rules',
    async (name) => {
      const inner = { '.git': { HEAD: '', 'info/exclude': 'local.db' }, 'local.db': '', old: '' };
      const t = await setUp({ src: { app: {} }, dst: { app: {}, [name]: inner } });
      expect(changeSummary(await t.copy(deploy))).toEqual([`- ${name}/old`]);
    },
  );

  test.each([
    ['in a repository', repository],
    ['outside of any', {}],
  ])("the destination root's ignore rules apply to each of several sources, %s", async (_, git) => {
    const t = await setUp({
      src: { '.gitignore': 'x', app: {}, media: {} },
      dst: {
        ...git,
        '.gitignore': '/app/uploads\nmedia',
        app: { uploads: '', old: '' },
        'media/a': '',
      },
    });
    const sources = ['.gitignore', 'app', 'media'].map((name) => t.path(`src/${name}`));
    const first = await t.copy(deploy, sources);
    expect([changeSummary(first), codes(first)]).toEqual([['- app/old'], ['IGNORE_FILE_KEPT']]);
    expect(changeSummary(await t.copy(deploy, sources))).toEqual([]);
  });

  test("the destination's ignore rules match the names after rename", async () => {
    const t = await setUp({
      src: { _gitignore: 'x', _public: {} },
      dst: { '.gitignore': '/public/a', public: { a: '', b: '' } },
    });
    const rename = ({ name }) => ({ _gitignore: '.gitignore', _public: 'public' })[name];
    expect(changeSummary(await t.copy({ ...deploy, rename }))).toEqual(['- public/b']);
  });

  test("the destination's ignore rules match the target of a kept symlink", async () => {
    const t = await setUp({
      src: { current: {} },
      dst: { '.gitignore': '/v2/a', current: symlink('v2'), v2: { a: '', b: '' } },
    });
    expect(changeSummary(await t.copy({ ...deploy, keepDirectoryLinks: true }))).toEqual([
      '- current/b',
    ]);
  });

  test.each([
    ['dst\n.env', ['- old']],
    ['*', ['- .env', '- old']],
  ])(
    'in a destination that is itself ignored, the outer rules %j result in %j',
    async (rules, expected) => {
      const t = await setUp({
        ...repository,
        '.gitignore': rules,
        src: { '.git/HEAD': '' },
        dst: { '.env': '', old: '' },
      });
      expect(changeSummary(await t.copy(deploy))).toEqual(expected);
    },
  );

  test.each([
    ['a symlink', { '.gitignore': symlink('../rules') }],
    ['Latin-1', { '.gitignore': Uint8Array.from(Buffer.from('caf\u00e9', 'latin1')) }],
    ['in another normal form', { '.gitignore': 'cafe\u0301' }],
    [
      "the repository's core.excludesFile",
      { '.git': { HEAD: '', config: '[core]\n\texcludesFile = ../rules' } },
    ],
  ])('a destination ignore file protects entries if it is %s', async (_, own) => {
    const t = await setUp({
      rules: 'caf\u00e9',
      src: {},
      dst: { ...own, 'caf\u00e9': '', old: '' },
    });
    expect(changeSummary(await t.copy(deploy))).toEqual(['- old']);
  });

  test.each([{ 'info/exclude': '# none' }, {}])(
    "copying .git does not remove rules from the destination's info/exclude: %j",
    async (git) => {
      const dst = { '.git': { HEAD: '', info: { exclude: '.env' } }, '.env': '' };
      const t = await setUp({ src: { '.git': { HEAD: '', ...git } }, dst });
      for (let run = 0; run < 2; run++) await t.copy({ ...deploy, exclude: '!.git' });
      expect(await t.tree()).toEqual(dst);
    },
  );

  test('a symlink that the destination ignores is not replaced by a directory', async () => {
    const dst = { '.gitignore': 'uploads', uploads: symlink('../data') };
    const t = await setUp({ src: { 'uploads/.keep': '' }, dst });
    await expect(t.copy(deploy)).rejects.toThrow('something that must stay');
    expect(await t.tree()).toEqual(dst);
  });

  test.each([
    ['a directory cannot be read', (t) => void t.fs.fail('read', t.path('dst/sub'), 'EIO')],
    ['a visit prunes the run', () => ({ visit: () => ({ prune: true }) })],
  ])("the destination's .gitignore is kept if %s", async (_, interfere) => {
    const t = await setUp({
      src: { '.gitignore': 'x', sub: {} },
      dst: { '.gitignore': '*.db', 'sub/a.db': '' },
    });
    const result = await t.copy({ ...deploy, errorAction: 'continue', ...interfere(t) });
    expect([changeSummary(result), codes(result)]).toEqual([[], ['IGNORE_FILE_KEPT']]);
  });
});
