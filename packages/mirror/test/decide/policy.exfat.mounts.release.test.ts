// Copies to and from a real exFAT volume, mounted through FUSE. Needs root and a mount namespace.
import fs from 'node:fs';
import fc from 'fast-check';
import { confineFs, copyTree, file, nodeFs, symlink, walkSync } from 'treeport';
import { expect, test } from 'vitest';
import {
  describeCopyModes,
  mountFixture,
  run,
  TREE_WITH_METADATA,
} from '@treeport/test-support/mount-fixture';
import { seeded } from '@treeport/test-support/seeded';
import { changeSummary } from '@treeport/test-support/tree-fixture';
import { randomTree } from '../support/random-trees.ts';

const deleting = { deleteExtraneous: true };

describeCopyModes((setUp, { isPreview }) => {
  test('a second copy to exFAT changes nothing and warns once, and later edits are detected', async () => {
    const t = setUp({ src: { ...TREE_WITH_METADATA, link: symlink('private') } });
    t.exfat('card');
    const message = `the file system cannot carry over modes, times finer than 1 s, symbolic links (1 left out, first '${t.path('src/link')}')`;
    const warnings = [{ code: 'UNSUPPORTED', path: t.path('card/music'), message }];
    expect(await t.copy('src', 'card/music', deleting)).toMatchObject({ copied: 4, warnings });
    t.replug('card');
    const again = await t.copy('src', 'card/music', deleting);
    expect(again).toMatchObject({ changes: [], unchanged: 4, warnings });
    expect(again.pending ?? []).toEqual([]);

    t.write({
      'src/Live/01.flac': file('ONE', { mtimeMs: 1_600_000_002_000 }),
      'src/from 1970': file('OLD', { mtimeMs: 2000 }),
    });
    expect(changeSummary(await t.copy('src', 'card/music'))).toEqual([
      '~ Live/01.flac mtime',
      '~ from 1970 mtime',
    ]);
    expect(
      run('rsync', '-rcni', '--no-links', '--info=nonreg0', t.path('src/'), t.path('card/music')),
    ).toBe('');
  });

  test('on exFAT, any tree replaces any other, whatever the case of their names', async () => {
    const t = setUp();
    t.exfat('card');
    // Files of equal size have equal content, and no two names of one tree differ only in case.
    const tree = randomTree({ contents: ['', 'x', 'xyz'] });
    const writeSource = (files, isUpper) => {
      fs.rmSync(t.path('src'), { recursive: true, force: true });
      t.write({ src: files });
      const childrenFirst = () => [...walkSync(t.path('src'))].reverse();
      for (const { name, path, type } of childrenFirst()) {
        if (name === 'B' || type === 'symlink') fs.rmSync(path, { recursive: true });
      }
      for (const { name, path } of isUpper ? childrenFirst() : []) {
        fs.renameSync(path, path.slice(0, -name.length) + name.toUpperCase());
      }
    };
    const folded = (name) =>
      [...walkSync(t.path(name))]
        .map(
          ({ relativePath, path, type }) =>
            `${relativePath.toLowerCase()} ${type === 'file' && fs.readFileSync(path)}`,
        )
        .sort();
    const options = { ...deleting, allowEmptySource: true };
    const property = fc.asyncProperty(tree, fc.boolean(), async (files, isUpper) => {
      writeSource(files, isUpper);
      await t.copy('src', 'card', options);
      expect(folded('card')).toEqual(folded('src'));
      expect(changeSummary(await t.copy('src', 'card', options))).toEqual([]);
    });
    await fc.assert(property, { ...seeded(30), endOnFailure: true });
  });

  test('an edit within a second of the copy to exFAT is detected', async () => {
    const t = setUp();
    t.exfat('card');
    for (const text of ['1', '2', '3', '4']) {
      t.write({ 'src/a': text });
      await t.copy('src', 'card');
      expect(t.tree('card')).toEqual({ a: text });
      expect(changeSummary(await t.copy('src', 'card'))).toEqual([]);
    }
  });

  test('copying back from exFAT finds no difference, and keeps modes', async () => {
    const t = setUp({ src: TREE_WITH_METADATA });
    t.exfat('card');
    await t.copy('src', 'card');
    expect(changeSummary(await t.copy('card', 'src'))).toEqual([]);
    t.write({ 'card/private': 'edited' });
    expect(changeSummary(await t.copy('card', 'src'))).toEqual(['~ private size']);
    expect(t.stat('src/private').mode & 0o777).toBe(0o600);

    await t.copy('card', 'ours');
    run('cp', '--recursive', t.path('card'), t.path('theirs'));
    const modes = (root) => ['Live', 'private'].map((name) => t.stat(`${root}/${name}`).mode);
    expect(modes('ours')).toEqual(modes('theirs'));
  });

  test('names that are illegal or ambiguous on exFAT are failures that name the cause', async () => {
    const t = setUp({
      src: { 'what?.txt': '', 'a:b': { c: '' }, 'caf\udce9': '', A: '1', a: '22', 'R.E.M.': '' },
    });
    t.exfat('card');
    const { failures } = await t.copy('src', 'card', { errorAction: 'continue' });
    expect(failures.map(({ path, message }) => [path.split('/').pop(), message])).toEqual([
      ['a', 'the destination cannot tell this name from another in the same directory'],
      ['a:b', "the drive cannot hold a name with ':'"],
      ['caf\udce9', 'the drive cannot hold a name that is not valid UTF-8'],
      ['what?.txt', "the drive cannot hold a name with '?'"],
    ]);
    expect(t.tree('card')).toEqual({ A: '1', 'R.E.M.': '' });
  });

  test.each(['what?', 'what?/below/'])(
    'the destination %s is a failure on exFAT, which forbids its name',
    async (to) => {
      const t = setUp({ src: { a: '' } });
      t.exfat('card');
      const { failures } = await t.copy('src', `card/${to}`, { errorAction: 'continue' });
      expect(failures).toMatchObject([{ message: "the drive cannot hold a name with '?'" }]);
    },
  );

  test('exFAT mounted below the destination gets a policy of its own', async () => {
    const t = setUp({ src: { link: symlink('card'), card: TREE_WITH_METADATA } });
    t.exfat('dst/card');
    await t.copy('src', 'dst');
    expect(await t.copy('src', 'dst')).toMatchObject({ changes: [], unchanged: 5 });
  });

  test('a probe detects the limits of exFAT behind a mount that declares none', async () => {
    const t = setUp({
      src: { ...TREE_WITH_METADATA, 'from 1970': 'new', link: symlink('private') },
    });
    t.exfat('card');
    t.bindfs('view', 'card');
    if (isPreview) fs.unlinkSync(t.path('src/link'));
    await t.copy('src', 'view');
    const options = { errorAction: 'continue' };
    t.write({ 'src/what?': '' });
    expect(await copyTree(t.path('src'), t.path('view'), options)).toMatchObject({
      changes: [],
      warnings: [{ code: 'UNSUPPORTED' }],
      failures: [{ path: t.path('view/what?'), message: 'the drive cannot hold this name' }],
    });
  });

  test.each([
    ['m/music/new', 'm/Music', 'SOURCE_IN_DESTINATION'],
    ['m/MUSIC/NEW', 'm/music', 'SOURCE_IN_DESTINATION'],
    ['m/music/new', 'm', 'SOURCE_IN_DESTINATION'],
    ['m/music', 'm/Music', 'SAME_DIRECTORY'],
  ])('on exFAT, copying %s to %s throws %s', async (from, to, code) => {
    const t = setUp();
    t.exfat('m');
    const tree = { Music: { new: { a: 'only copy' }, old: '' } };
    t.write({ m: tree });
    await expect(t.copy(from, to, deleting)).rejects.toMatchObject({ code });
    const sandboxed = { ...deleting, fs: confineFs(nodeFs, t.path('m')), destinationFs: nodeFs };
    await expect(copyTree(from.slice(1), t.path(to), sandboxed)).rejects.toMatchObject({ code });
    expect(t.tree('m')).toEqual(tree);
  });

  test('on exFAT, a destination inside the source is skipped under any case alias', async () => {
    const t = setUp();
    t.exfat('m');
    t.write({ 'm/Music': { a: '', Backup: {} } });
    await t.copy('m/music', 'm/MUSIC/backup');
    expect(t.tree('m/Music')).toEqual({ a: '', Backup: { a: '' } });
  });

  test('on exFAT, hard links become copies, with a warning', async () => {
    const t = setUp({ src: { a: 'one' } });
    t.exfat('card');
    fs.linkSync(t.path('src/a'), t.path('src/b'));
    const options = { preserve: { hardLinks: true, owner: true } };
    const { warnings } = await t.copy('src', 'card', options);
    expect(warnings).toMatchObject([{ message: expect.stringContaining('owners, hard links') }]);
    expect(t.tree('card')).toEqual({ a: 'one', b: 'one' });
    expect(changeSummary(await t.copy('src', 'card', options))).toEqual([]);
  });
});

test('on exFAT, a source is not harmed when its sandbox root is a case alias', async () => {
  const t = mountFixture();
  t.exfat('m');
  t.write({ 'm/Music/new/a': 'only copy' });
  const options = {
    ...deleting,
    fs: confineFs(nodeFs, t.path('m/music/new')),
    destinationFs: nodeFs,
  };
  await expect(copyTree('/', t.path('m/Music'), options)).rejects.toMatchObject({
    code: 'SOURCE_IN_DESTINATION',
  });
  expect(t.tree('m/Music/new')).toEqual({ a: 'only copy' });
});
