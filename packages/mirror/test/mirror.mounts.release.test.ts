// Copies on real mounts: bind mounts, bindfs, tmpfs and btrfs. Needs root and a mount namespace.
import fs from 'node:fs';
import { copyTree, file, nodeFs, symlink, walkSync } from 'treeport';
import { checkFileSystem } from 'treeport/testing';
import { expect, test } from 'vitest';
import {
  describeCopyModes,
  mountFixture,
  run,
  TREE_WITH_METADATA,
} from '@treeport/test-support/mount-fixture';
import { changeSummary, relativePaths } from '@treeport/test-support/tree-fixture';

const deleting = { deleteExtraneous: true };
const COPY_VARIANTS = [{}, { onProgress() {} }, { preserve: { mode: false } }];
const bytes = (count) => 'x'.repeat(count);

describeCopyModes((setUp, { isPreview }) => {
  test('a source whose path resolves through a symlink in the destination is not harmed', async () => {
    const t = setUp({ real: { a: 'only copy' }, dst: { link: symlink('../real'), old: '' } });
    const before = t.tree('');
    await expect(t.copy('dst/link', 'dst', deleting)).rejects.toMatchObject({
      code: 'SOURCE_IN_DESTINATION',
    });
    expect(t.tree('')).toEqual(before);
  });

  test('nothing is deleted in a source directory that is bind-mounted in the destination', async () => {
    const t = setUp({ src: { m: {}, sub: { k: 'only copy' } } });
    t.bind('dst/m', 'src/sub');
    await expect(t.copy('src', 'dst', deleting)).rejects.toMatchObject({
      code: 'SOURCE_IN_DESTINATION',
    });
    expect(t.tree('src/sub')).toEqual({ k: 'only copy' });
  });

  test("overwrite: 'newer' updates a symlink whose target has changed", async () => {
    const t = setUp({ src: {} });
    t.tmpfs('dst');
    for (const [target, seconds] of Object.entries({ one: 1000, two: 2000 })) {
      t.write({ 'src/l': symlink(target) });
      fs.lutimesSync(t.path('src/l'), seconds, seconds);
      await t.copy('src', 'dst', { overwrite: 'newer' });
      expect(t.stat('dst/l').mtimeMs).toBe(seconds * 1000);
      expect(fs.readlinkSync(t.path('dst/l'))).toBe(target);
    }
  });

  test('keepDirectoryLinks applies the capabilities of the volume that a symlink points to', async () => {
    const t = setUp({ src: { d: TREE_WITH_METADATA }, dst: { d: symlink('../card') } });
    t.exfat('card');
    t.write({ 'card/old': '' });
    const options = { ...deleting, keepDirectoryLinks: true };
    await t.copy('src', 'dst', options);
    expect(t.tree('card')).toEqual(t.tree('src/d'));
    expect(t.tree('dst')).toEqual({ d: symlink('../card') });
    expect(changeSummary(await t.copy('src', 'dst', options))).toEqual([]);
  });

  test('a source that the destination exposes through bindfs is not harmed', async () => {
    const t = setUp({ real: { new: { a: 'only copy' }, old: '' } });
    t.bindfs('view', 'real');
    for (const [from, to] of [
      ['real/new', 'view'],
      ['view/new', 'real'],
    ]) {
      await expect(t.copy(from, to, deleting)).rejects.toMatchObject({
        code: 'SOURCE_IN_DESTINATION',
      });
    }
    expect(t.tree('real')).toEqual({ new: { a: 'only copy' }, old: '' });
  });

  test.each([
    ['--chmod-deny', true],
    ['--chmod-deny', false],
    ['--chmod-ignore', true],
  ])('content is copied through bindfs %s, with preserve.mode %s', async (flag, mode) => {
    const src = { ...TREE_WITH_METADATA, shared: file('', { mode: 0o666 }), large: bytes(2 ** 21) };
    const t = setUp({ src, real: {} });
    fs.chmodSync(t.path('src/Live'), 0o775);
    t.bindfs('view', 'real', flag);
    const options = { preserve: { mode } };
    await t.copy('src', 'view', options);
    expect(t.tree('real')).toEqual(t.tree('src'));
    if (flag === '--chmod-deny')
      expect(t.stat('real/private').mode & 0o777).toBe(mode ? 0o600 : 0o644);
    t.write({ 'src/private': 'edited' });
    await t.copy('src', 'view', options);
    expect(t.tree('real')).toEqual(t.tree('src'));
    const { changes, warnings } = await copyTree(t.path('src'), t.path('view'), options);
    expect([changes, warnings.map(({ code }) => code)]).toEqual([[], mode ? ['UNSUPPORTED'] : []]);
  });

  test.each([
    ['bytes', 'size=1m', { a: bytes(350_000), b: bytes(350_000) }],
    ['entries', 'nr_inodes=8', { d: { e: { f: '' } }, g: '' }],
  ])(
    'a renamed directory fits on a volume that is short of %s, except in a commit',
    async (_, limit, directory) => {
      const t = setUp({ src: { new: directory } });
      t.tmpfs('dst', limit);
      t.write({ dst: { old: directory } });
      fs.chmodSync(t.path('src/new'), 0o555);
      const copying = t.copy('src', 'dst', deleting);
      if (isPreview) {
        await expect(copying).rejects.toMatchObject({ code: 'ENOSPC' });
        expect(t.tree('dst')).toEqual({ old: directory });
      } else {
        await copying;
        expect(run('rsync', '-acni', '--delete', t.path('src/'), t.path('dst'))).toBe('');
      }
    },
  );

  test.each(['tmpfs', 'bind'])(
    'a %s mount inside an extraneous directory is not deleted',
    async (kind) => {
      const t = setUp({ src: { a: '' }, dst: { old: { b: '' } }, elsewhere: {} });
      t[kind]('dst/old/my usb', kind === 'bind' ? 'elsewhere' : undefined);
      t.write({ 'dst/old/my usb/photo': 'only copy' });
      const { warnings } = await t.copy('src', 'dst', { ...deleting, maxDeletes: 1 });
      expect(warnings).toMatchObject([{ code: 'MOUNT_POINT', path: t.path('dst/old/my usb') }]);
      expect(t.tree('dst')).toEqual({ a: '', old: { 'my usb': { photo: 'only copy' } } });
    },
  );

  test('oneFileSystem matches rsync -x', async () => {
    const kept = { m: { kept: '' } };
    const t = setUp({ src: { a: '' }, ours: kept, theirs: kept });
    t.tmpfs('src/m');
    t.tmpfs('src/d/n');
    t.write({ 'src/m/b': '', 'src/d/n/c': '' });
    run('rsync', '-ax', '--delete', t.path('src/'), t.path('theirs'));
    await t.copy('src', 'ours', { ...deleting, oneFileSystem: true });
    expect(t.tree('ours')).toEqual(t.tree('theirs'));
    expect(t.tree('ours')).toEqual({ a: '', d: { n: {} }, ...kept });
    expect(relativePaths([...walkSync(t.path('src'), { oneFileSystem: true })])).toEqual([
      'a',
      'd',
      'd/n',
      'm',
    ]);
  });

  test('hard links that would cross a mount point become copies', async () => {
    const t = setUp({ src: { a: 'one', m: {} } });
    t.tmpfs('dst/m');
    for (const name of ['b', 'c']) fs.linkSync(t.path('src/a'), t.path(`src/m/${name}`));
    const options = { preserve: { hardLinks: true } };
    expect((await t.copy('src', 'dst', options)).warnings).toMatchObject([{ code: 'UNSUPPORTED' }]);
    expect(['a', 'm/b', 'm/c'].map((name) => t.stat(`dst/${name}`).nlink)).toEqual([1, 2, 2]);
    expect(changeSummary(await t.copy('src', 'dst', options))).toEqual([]);
  });

  test('without preserve.mode, a default ACL applies as it does to any new file', async () => {
    const t = setUp({
      src: { a: file('a', { mode: 0o600 }), d: { large: bytes(2 ** 21) } },
      dst: {},
    });
    run('setfacl', '--default', '--modify', 'u::rwx,g::rwx,o::-,u:1234:rw', t.path('dst'));
    await t.copy('src', 'dst', { preserve: { mode: false } });
    fs.writeFileSync(t.path('dst/file'), '');
    fs.mkdirSync(t.path('dst/directory'));
    const acls = (...names) =>
      names.map((name) => run('getfacl', '--omit-header', t.path(`dst/${name}`)));
    expect(acls('a', 'd', 'd/large')).toEqual(acls('file', 'directory', 'file'));
  });

  test('a /proc file whose stat reports the wrong size is copied to its end', async () => {
    const t = setUp();
    t.bind('src', '../../../../../../../proc/sys/kernel/random');
    await t.copy('src', 'dst', { fileIncludes: 'poolsize' });
    expect(t.tree('dst')).toEqual({ poolsize: run('cat', t.path('src/poolsize')) });
  });

  test.each(COPY_VARIANTS)('with %o, a sparse 1 GB file stays sparse', async (options) => {
    const t = setUp({ src: {} });
    t.tmpfs('small');
    const descriptor = fs.openSync(t.path('src/sparse'), 'w');
    for (const at of [5, 2 ** 29 - 2]) fs.writeSync(descriptor, 'data', at);
    fs.ftruncateSync(descriptor, 1e9);
    fs.closeSync(descriptor);
    await t.copy('src', 'small', options);
    run('cmp', t.path('src/sparse'), t.path('small/sparse'));
    expect(t.stat('small/sparse').blocks * 512).toBeLessThan(2 ** 16);
  });

  test.each(COPY_VARIANTS)('with %o, a 200 MB file is cloned within btrfs', async (options) => {
    const t = setUp();
    t.btrfs('b');
    run('btrfs', 'subvolume', 'create', t.path('b/src'));
    fs.writeFileSync(t.path('b/src/big'), Buffer.alloc(2e8, 'text'));
    const used = () => {
      run('sync', '--file-system', t.path('b'));
      const { blocks, bfree, bsize } = fs.statfsSync(t.path('b'));
      return (blocks - bfree) * bsize;
    };
    const before = used();
    await t.copy('b/src', 'b/dst', options);
    run('cmp', t.path('b/src/big'), t.path('b/dst/big'));
    expect(used() - before).toBeLessThan(1e7);
  });
});

test('a btrfs snapshot can be copied over its own subvolume', async () => {
  const t = mountFixture();
  t.btrfs('b');
  run('btrfs', 'subvolume', 'create', t.path('b/live'));
  t.write({ 'b/live/d/a': 'good' });
  run('btrfs', 'subvolume', 'snapshot', t.path('b/live'), t.path('b/snapshot'));
  fs.writeFileSync(t.path('b/live/d/a'), 'spoilt');
  await copyTree(t.path('b/snapshot/d'), t.path('b/live/d'));
  expect(t.tree('b/live')).toEqual({ d: { a: 'good' } });
});

test('nodeFs passes the contract checks on btrfs', async () => {
  const t = mountFixture();
  t.btrfs('b');
  const { failures } = await checkFileSystem(() => ({
    fs: nodeFs,
    root: fs.mkdtempSync(t.path('b/check-')),
  }));
  expect(failures).toEqual([]);
});
