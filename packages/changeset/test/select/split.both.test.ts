import {
  confineFs,
  copyTree,
  copyTreeSync,
  file,
  formatPatch,
  overlayFs,
  preview,
  readText,
  readTree,
  removeTree,
  symlink,
} from 'treeport/core';
import { mockFs, testDrive } from 'treeport/testing';
import { describe, expect, onTestFinished, test } from 'vitest';
import { errorCodeOf, caseFoldingAdapter, minimalAdapter } from '@treeport/test-support/adapters';

const tree = { a: 'A\n', b: 'B\n', d: { c: 'C\n', e: 'E\n' } };

async function given(laid = tree, wrap = (base) => base, options = {}) {
  const drive = await testDrive(laid, { backend: process.env.TREEPORT_BACKEND });
  onTestFinished(() => drive.dispose());
  const base = mockFs(confineFs(drive.fs, drive.root));
  const fs = overlayFs(wrap(base), options);
  const held = () => fs.changes().map(({ kind, path }) => `${kind} ${path}`);
  return { base, fs, held, onDisk: () => readTree(base, '/') };
}

describe('diff', () => {
  test('tells a new mode from a rewrite of the same bytes, which is no difference', async () => {
    const { fs, held } = await given();
    await fs.writeFile('/a', 'A\n');
    await fs.chmod('/b', 0o4755);
    await fs.setMtime('/d/c', 1000);
    expect(held()).toEqual(['update /a', 'update /b', 'update /d/c']);
    expect(await fs.diff()).toMatchObject([
      { kind: 'update', path: '/b', before: { mode: 0o644 }, after: { mode: 0o4755 }, hunks: [] },
    ]);
    expect(formatPatch(fs.diffSync())).toContain('# b gets the mode 4755');
  });

  test('has renames, edited ones too, links and hunks', async () => {
    const { fs } = await given({ ...tree, l: symlink('a') });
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

  test('marks what is binary, large or unreadable, and loads none of it', async () => {
    const large = new Uint8Array(1_200_000).fill(65);
    const laid = { large, same: large, binary: new Uint8Array(100_000), latin: Uint8Array.of(233) };
    const { base, fs } = await given({ ...laid, shut: 'x' });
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

  test('that a sync commit overtakes starts again', async () => {
    const { fs } = await given(tree, (base) => ({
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
});

describe('conflicts', () => {
  test('each has its reason, and the rest can be committed', async () => {
    const { base, fs, held, onDisk } = await given();
    for (const path of ['/a', '/b', '/d/c', '/d/e', '/new']) await fs.writeFile(path, 'mine');
    await base.writeFile('/a', 'theirs');
    await base.unlink('/b');
    await base.unlink('/d/c');
    await base.mkdir('/d/c');
    await base.writeFile('/new', 'theirs');
    const conflicts = await fs.conflicts();
    expect(conflicts.map(({ path, reason }) => `${path} ${reason}`)).toEqual([
      '/a modified',
      '/b deleted',
      '/d/c replaced',
      '/new created',
    ]);
    expect(fs.conflictsSync({ only: '/d/e' })).toEqual([]);
    await fs.commit({ only: ({ path }) => !conflicts.some((each) => each.path === path) });
    expect(held()).toHaveLength(4);
    expect(await errorCodeOf(() => fs.commit({ force: ['/a', '/b'] }))).toBe('CONFLICT');
    await fs.commit({ force: conflicts });
    expect(await onDisk()).toEqual({
      a: 'mine',
      b: 'mine',
      d: { c: 'mine', e: 'mine' },
      new: 'mine',
    });
  });

  test.each([
    ['read', (fs) => fs.readFile('/a')],
    ['compared', async (fs) => (await fs.writeFile('/a', 'x'), fs.diff())],
  ])('the same bytes saved again are none, once they were %s', async (_, learn) => {
    const { base, fs, onDisk } = await given();
    await learn(fs);
    await fs.writeFile('/a', 'mine');
    await base.writeFile('/a.new', 'A\n');
    await base.rename('/a.new', '/a');
    expect(await fs.conflicts()).toEqual([]);
    await fs.commit();
    expect(await onDisk()).toMatchObject({ a: 'mine' });
  });

  test('a diff does not take an outside edit for what a change rests on', async () => {
    const { base, fs } = await given();
    await fs.writeFile('/a', 'mine');
    await base.writeFile('/a', 'Z\n');
    await base.setMtime('/a', 1000);
    await fs.diff();
    expect(await fs.conflicts()).toEqual([{ path: '/a', reason: 'modified' }]);
  });

  test('force makes a directory again, and writes through no link in its place', async () => {
    const { base, fs, onDisk } = await given({ ...tree, far: { c: 'far' } });
    await fs.writeFile('/d/c', 'mine');
    await fs.unlink('/d/e');
    await removeTree(base, '/d');
    await base.symlink('far', '/d');
    expect(await errorCodeOf(() => fs.commit({ force: '/d/c' }))).toBe('CONFLICT');
    await fs.commit({ force: '/d' });
    expect(await onDisk()).toMatchObject({ d: { c: 'mine' }, far: { c: 'far' } });
  });

  test('force cannot rename what has gone', async () => {
    const { base, fs } = await given();
    await fs.rename('/d/c', '/c');
    await removeTree(base, '/d');
    expect(await errorCodeOf(() => fs.commit({ force: '/' }))).toBe('CONFLICT');
  });
});

describe('only', () => {
  test('needed parents come along, and the rest stays held', async () => {
    const { fs, held, onDisk } = await given({});
    await fs.mkdir('/x/y', { recursive: true });
    for (const path of ['/x/y/1', '/x/y/2', '/z']) await fs.writeFile(path, path);
    await fs.commit({ only: ['x/y/1'] });
    expect([await onDisk(), held()]).toEqual([
      { x: { y: { 1: '/x/y/1' } } },
      ['create /x/y/2', 'create /z'],
    ]);
    fs.discard({ only: fs.changes().slice(1) });
    await fs.commit({ only: [] });
    expect(held()).toEqual(['create /x/y/2']);
  });

  test('a file that is not to be deleted after all keeps its directory', async () => {
    const { fs, held } = await given();
    await removeTree(fs, '/d');
    fs.discard({ only: '/d/c' });
    expect(held()).toEqual(['delete /d/e']);
  });

  test('an edit in a renamed directory is discarded apart from the rename', async () => {
    const { fs, onDisk } = await given();
    await fs.rename('/d', '/f');
    await fs.writeFile('/f/c', 'edited');
    await fs.chmod('/f/e', 0o600);
    fs.discard({ only: ['/f/c', '/f/e'] });
    await fs.commit({ only: await fs.diff() });
    expect(await onDisk()).toEqual({ a: 'A\n', b: 'B\n', f: tree.d });
  });

  const swapBy = (operation) => async (fs) => {
    for (const [from, to] of ['at', 'ba', 'tb']) await fs[operation](`/${from}`, `/${to}`);
    await removeTree(fs, '/t');
  };
  test.each([
    ['a rename', (fs) => fs.rename('/a', '/z'), '/z', '/a'],
    [
      'an edited rename',
      async (fs) => (await fs.rename('/a', '/z'), fs.writeFile('/z', '')),
      '/a',
      '/z',
    ],
    [
      'a rename by copying',
      async (fs) => (await fs.copyFile('/a', '/z'), fs.unlink('/a')),
      '/a',
      '/z',
    ],
    ['a swap', swapBy('rename'), '/a', '/b'],
    ['a swap by copying', swapBy('copyFile'), '/a', '/b'],
    ['a renamed directory', (fs) => fs.rename('/d', '/f'), ['/d/c', '/f/c'], '/d/e'],
    [
      'two names of a new file',
      async (fs) => (await fs.writeFile('/y', ''), fs.link('/y', '/z')),
      '/y',
      '/z',
    ],
  ])('half of %s is refused by name', async (_, edit, only, other) => {
    const { fs, held, onDisk } = await given();
    await edit(fs);
    const before = held();
    await expect(fs.commit({ only })).rejects.toMatchObject({
      code: 'INSEPARABLE',
      message: expect.stringContaining(`'${other}'`),
    });
    expect([await onDisk(), held()]).toEqual([tree, before]);
  });

  test('a copy that stays held keeps its bytes when its original is written over', async () => {
    const { fs, onDisk } = await given();
    await fs.copyFile('/a', '/a.bak');
    await fs.writeFile('/a', 'new');
    await fs.commit({ only: '/a' });
    await fs.commit();
    expect(await onDisk()).toMatchObject({ a: 'new', 'a.bak': 'A\n' });
  });

  test('what stays held, and what was only read, still counts from before', async () => {
    const { base, fs } = await given(tree, undefined, { conflictsFrom: 'first-read' });
    await readText(fs, '/d/c');
    for (const path of ['/a', '/b']) await fs.writeFile(path, `${await readText(fs, path)}mine`);
    for (const path of ['/b', '/d/c']) await base.writeFile(path, 'theirs');
    await fs.commit({ only: '/a' });
    for (const path of ['/a', '/d/c']) await fs.writeFile(path, 'mine again');
    expect((await fs.conflicts()).map(({ path }) => path)).toEqual(['/b', '/d/c']);
  });

  test('an update that was reviewed does not pick a deletion that came later', async () => {
    const { fs, onDisk } = await given();
    await fs.writeFile('/a', 'new');
    const only = await fs.diff();
    await fs.unlink('/a');
    await expect(fs.commit({ only })).rejects.toThrow('Review it again');
    expect(await onDisk()).toEqual(tree);
  });

  test('works on a base with the required async operations alone', async () => {
    const { fs, held, onDisk } = await given(tree, minimalAdapter);
    await fs.rename('/d', '/f');
    for (const path of ['/a', '/b']) await fs.writeFile(path, 'new');
    fs.discard({ only: '/b' });
    await fs.commit({ only: '/a' });
    expect(held()).toHaveLength(6);
    expect(await errorCodeOf(fs.diffSync)).toBe('NO_SYNC');
    await fs.commit();
    expect(await onDisk()).toEqual({ a: 'new', b: 'B\n', f: tree.d });
  });

  test('a change of case stays held as one', async () => {
    const ignoringCase = (base) => {
      const [fs, capabilities] = [caseFoldingAdapter(base), () => ({ ignoresCase: true })];
      return { ...fs, capabilities, sync: { ...fs.sync, capabilities } };
    };
    const { fs, onDisk } = await given(tree, ignoringCase);
    await fs.rename('/a', '/A');
    for (const path of ['/b', '/d/c']) await fs.writeFile(path, 'new');
    fs.discard({ only: '/d/C' });
    await fs.commit({ only: '/b' });
    await fs.commit();
    expect(await onDisk()).toEqual({ A: 'A\n', b: 'new', d: tree.d });
  });

  test.each([
    [[{ kind: 'update', path: '/a' }], /a selection goes in `\{ only \}`/],
    ['/a', /a selection goes in `\{ only \}`/],
    [{ onyl: '/a' }, /did you mean "only"/],
    [{ only: null }, /"only" must be a path/],
    [{ only: [''] }, /"only" must be a path/],
    [{ only: async () => false }, /must not be async/],
    [{ only: '/typo' }, /there is no pending change at '\/typo'/],
    [{ force: true }, /force/],
    [{ undo: 'plan' }, /undo/],
  ])('the argument %j is an error', async (argument, message) => {
    const { fs, held, onDisk } = await given();
    await fs.writeFile('/a', 'new');
    await expect(fs.commit(argument)).rejects.toThrow(message);
    expect(() => fs.discard(argument)).toThrow(message);
    expect([await onDisk(), held()]).toEqual([tree, ['update /a']]);
  });
});

test.each([
  ['a preview', (fs) => preview(fs, (held) => copyTree('/s', '/t', { fs: held }))],
  ['a what-if', (fs) => copyTree('s', 't', { fs, whatIf: true })],
  ['a sync what-if', (fs) => copyTreeSync('s', 't', { fs, whatIf: true })],
])('%s offers the same', async (name, hold) => {
  const { base, onDisk } = await given({ s: { a: 'A', b: file('B'), c: 'C' }, t: {} });
  const held = await hold(base);
  expect(held.diff() instanceof Promise).toBe(name !== 'a sync what-if');
  expect([(await held.diff()).length, await held.conflicts()]).toEqual([3, []]);
  held.discard({ only: 't/c' });
  await held.commit({ only: held.changes.filter(({ path }) => path.endsWith('a')) });
  expect((await onDisk()).t).toEqual({ a: 'A' });
  await held.commit();
  expect((await onDisk()).t).toEqual({ a: 'A', b: 'B' });
});
