// The main behaviour of `mirror` and `copyTree`, and their options.
import { file, readTree, symlink } from 'treeport/core';
import { memoryFs } from 'treeport/memory';
import { expect, test } from 'vitest';
import {
  changeSummary,
  describeSyncAndAsync,
  nonMetadataCalls,
} from '@treeport/test-support/tree-fixture';

const src = {
  'a.txt': 'a',
  jazz: { live: { '1.flac': 'one', '2.mp3': 'two' }, 'notes.txt': 'n' },
  void: {},
  'z.flac': 'zed',
};

describeSyncAndAsync((setUp) => {
  test('copyTree copies a tree, and reports changes and progress in walk order', async () => {
    const t = await setUp({ src });
    const live = [];
    const progress = [];
    const result = await t.copy({
      onChange: (change) => live.push(change),
      onProgress: (each) => progress.push(each),
    });
    expect(await t.tree()).toEqual(src);
    expect(t.snapshot('dst')).toEqual(t.snapshot('src'));
    expect(changeSummary(result).join()).toBe(
      '+,+ a.txt,+ jazz,+ jazz/live,+ jazz/live/1.flac,+ jazz/live/2.mp3,+ jazz/notes.txt,+ void,+ z.flac',
    );
    expect(result.changes[1]).toStrictEqual({
      kind: 'create',
      type: 'file',
      path: `${t.dst}/a.txt`,
      relativePath: 'a.txt',
      size: 1,
    });
    expect(live).toEqual(result.changes);
    expect(result).toMatchObject({ count: 4, copied: 5, unchanged: 0, deleted: 0, bytes: 11 });
    expect(progress.map(({ bytes }) => bytes)).toEqual([1, 4, 7, 8, 11]);
    expect(progress.at(-1)).toEqual({ files: 5, bytes: 11, path: `${t.src}/z.flac` });
  });

  test('a second copyTree changes nothing and writes nothing', async () => {
    const t = await setUp({ src: { ...src, link: symlink('a.txt') } });
    await t.copy();
    t.fs.reset();
    expect(await t.copy()).toMatchObject({ changes: [], copied: 0, unchanged: 6, bytes: 0 });
    expect(nonMetadataCalls(t.fs)).toEqual([]);
  });

  test.each([
    [{ createDirs: true }, { jazz: { live: {} }, void: {} }],
    [{ copyFiles: true, fileIncludes: 'mp3' }, { jazz: { live: { '2.mp3': 'two' } } }],
    [
      { copyFiles: true, depth: 0, fileExcludes: 'flac' },
      { 'a.txt': 'a', jazz: { 'notes.txt': 'n' } },
    ],
    [{ createDirs: true, directoryExcludes: ['src*', 'j*'] }, { void: {} }],
    [
      { createDirs: true, directoryExcludes: 'j*', hoist: true },
      { jazz: { live: {} }, void: {} },
    ],
    [{ copyFiles: true, directoryIncludes: 'l*', hoist: true }, { jazz: { live: src.jazz.live } }],
    [
      { createDirs: true, directoryIncludes: '*a*', condition: ({ level }) => level < 2 },
      { jazz: {} },
    ],
  ])('mirror with %o produces %j', async (options, expected) => {
    const t = await setUp({ src });
    await t.mirror(options);
    expect(await t.tree()).toEqual(expected);
    expect(await t.mirror(options)).toMatchObject({ changes: [] });
  });

  test('mirror without createDirs or copyFiles only visits', async () => {
    const t = await setUp({ src, dst: { extra: '' } });
    const visit = (_, { destination }) => ({ product: destination });
    const result = await t.mirror({ visit, deleteExtraneous: true });
    expect(result.products).toEqual(['', '/jazz', '/jazz/live', '/void'].map((end) => t.dst + end));
    expect(result.warnings).toMatchObject([{ code: 'IGNORED_OPTION' }]);
    expect(nonMetadataCalls(t.fs)).toEqual([]);
  });

  test('a directory filter without a wildcard is ignored, with a suggestion', async () => {
    const t = await setUp({ src });
    const { warnings, count } = await t.copy({ directoryExcludes: 'jazz' });
    expect(count).toBe(4);
    expect(warnings).toMatchObject([
      { code: 'IGNORED_FILTER', message: expect.stringMatching(/"jazz\*".*prune "jazz"/) },
    ]);
    const ignored = await t.copy({ directoryIncludes: 'jazz' });
    expect([ignored.count, ignored.warnings[0].message.split(' ').at(-1)]).toEqual([0, '"[j]azz"']);
    expect((await t.copy({ directoryIncludes: '[j]azz' })).count).toBe(1);
  });

  test("a directory's files are copied before its visit, and copying does not set triggered", async () => {
    const t = await setUp({ src });
    const result = await t.copy({
      visit(_, { destination, destinationFs, copied, whatIf }) {
        const files = destinationFs.sync.readdir(destination).filter(({ type }) => type === 'file');
        destinationFs.sync.writeFile(`${destination}/list`, '');
        return { product: [files.length, copied, whatIf].join() };
      },
    });
    expect(result.products).toEqual(['2,2,false', '1,1,false', '2,2,false', '0,0,false']);
    expect(result.triggered).toBe(false);
    expect(changeSummary(result).slice(-3)).toEqual(['+ jazz/notes.txt', '+ void', '+ z.flac']);
    expect(t.stat('dst/jazz').mtimeMs).toBeCloseTo(t.stat('src/jazz').mtimeMs, 1);
  });

  test('a visit may create the directories that the mirror is about to create', async () => {
    const t = await setUp({ src });
    const visit = (_, { destination, fs }) => fs.sync.mkdir(destination, { recursive: true });
    await t.mirror({ visit, copyFiles: true, fileIncludes: 'mp3' });
    expect(await t.tree()).toEqual({ jazz: { live: { '2.mp3': 'two' } }, void: {} });
  });

  test('copyTree preserves the modes and mtimes of files and directories, and updates a mode', async () => {
    const t = await setUp({ src: { d: { 'run.sh': file('', { mode: 0o777, mtimeMs: -5000 }) } } });
    await t.fs.chmod(t.path('src/d'), 0o2770);
    await t.fs.setMtime(t.path('src/d'), 1234.5);
    await t.copy();
    expect(t.stat('dst/d')).toMatchObject({ mode: 0o2770, mtimeMs: 1234.5 });
    expect(t.stat('dst/d/run.sh')).toMatchObject({ mode: 0o777, mtimeMs: -5000 });

    await t.fs.setMtime(t.path('src/d'), 9000);
    expect(changeSummary(await t.copy())).toEqual([]);
    expect(t.stat('dst/d').mtimeMs).toBe(9000);
    await t.fs.chmod(t.path('src/d'), 0o700);
    await t.fs.chmod(t.path('src/d/run.sh'), 0o600);
    expect(changeSummary(await t.copy())).toEqual(['~ d mode', '~ d/run.sh mode']);
    expect(t.snapshot('dst')).toEqual(t.snapshot('src'));
  });

  test('with preserve off, files get default modes and new mtimes, and are compared by content', async () => {
    const old = { mode: 0o700, mtimeMs: 0 };
    const t = await setUp({
      src: { empty: file('', old), fresh: file('1', old), kept: file('2', old) },
      dst: { kept: file('3', { mode: 0o640 }) },
    });
    const options = { preserve: { mode: false, times: false } };
    expect(changeSummary(await t.copy(options))).toEqual(['+ empty', '+ fresh', '~ kept content']);
    expect(t.stat('dst/fresh').mode).toBe(0o666 & ~t.fs.traits.umask);
    expect(t.stat('dst/kept').mode).toBe(0o640);
    expect(t.stat('dst/fresh').mtimeMs).toBeGreaterThan(0);
    expect(t.stat('dst/empty').mtimeMs).toBeGreaterThan(0);
    expect(changeSummary(await t.copy(options))).toEqual([]);
  });

  test.each([
    [{}, '~ newer mtime,~ older mtime,~ sized size'],
    [{ modifyWindowMs: 2000 }, '~ sized size'],
    [{ compare: 'content' }, '~ edited content,~ older content,~ sized size'],
    [{ overwrite: 'newer' }, '~ newer mtime'],
    [{ overwrite: 'never' }, ''],
    [{ overwrite: 'always' }, '~ edited always,~ newer always,~ older always,~ sized always'],
  ])('copyTree with %j updates %s', async (options, expected) => {
    const at = (text, mtimeMs) => file(text, { mtimeMs });
    const t = await setUp({
      src: {
        edited: at('a', 5000.9),
        newer: at('a', 6000),
        older: at('a', 4000),
        sized: at('aa', 5000),
      },
      dst: {
        edited: at('b', 5000),
        newer: at('a', 5000),
        older: at('b', 5000),
        sized: at('b', 5000),
      },
    });
    const result = await t.copy(options);
    expect(changeSummary(result).join()).toBe(expected);
    expect(result.copied + result.unchanged).toBe(4);
  });

  test('copyTree copies to another file system and back, streaming a large file', async () => {
    const large = new Uint8Array(2_200_000).fill(255, 2_100_000);
    const t = await setUp({
      src: { ...src, large: file(large, { mode: 0o400 }), l: symlink('x') },
    });
    const other = memoryFs();
    await t.copy({ destinationFs: other }, t.src, '/deep/er');
    expect(t.fs.calls('open')).toHaveLength(1);
    await t.copy({ fs: other, destinationFs: t.fs }, '/deep/er', t.dst);
    expect(t.snapshot('dst')).toEqual(t.snapshot('src'));

    const byContent = { destinationFs: other, compare: 'content' };
    expect(changeSummary(await t.copy(byContent, t.src, '/deep/er'))).toEqual([]);
    await other.chmod('/deep/er/large', 0o600);
    await other.writeFile('/deep/er/large', large.with(2_199_999, 1));
    expect(changeSummary(await t.copy(byContent, t.src, '/deep/er'))).toEqual(['~ large content']);
    expect((await readTree(other, '/deep/er')).large.at(-1)).toBe(255);
  });

  test('durable flushes a file before its rename and its directory after', async () => {
    const t = await setUp({ src: { a: '' } });
    await t.copy({ durable: true }, t.src, t.path('new/dst'));
    const steps = t.fs
      .calls()
      .filter(({ operation }) => operation === 'flush' || operation === 'rename')
      .map(({ operation, args }) => `${operation} ${args[0].slice(t.drive.root.length)}`);
    expect(steps.map((step) => step.replace(/\.treeport-.*/, 'temporary'))).toEqual([
      'flush /new',
      'flush ',
      'flush /new/dst/temporary',
      'rename /new/dst/temporary',
      'flush /new/dst',
      'flush /new/dst',
    ]);
  });
});
