// Owners, groups and set-id bits. Only root can create another user's file.
import fs from 'node:fs';
import { copyTree, file, nodeFs, symlink } from 'treeport';
import { mockFs } from 'treeport/testing';
import { expect, test } from 'vitest';
import { runChild } from '@treeport/test-support/child';
import { describeCopyModes, mountFixture, run } from '@treeport/test-support/mount-fixture';
import { changeSummary } from '@treeport/test-support/tree-fixture';

const NOBODY = 65534;
const ownerAndMode = (t, name) => run('stat', '--format', '%u:%g %a', t.path(name)).trim();

function setOwner(t, name, uid, gid, mode) {
  fs.lchownSync(t.path(name), uid, gid);
  if (mode !== undefined) fs.chmodSync(t.path(name), mode);
}

describeCopyModes((setUp, { isPreview }) => {
  function copyAsNobody(t, options) {
    const args = [t.path('src'), t.path('dst'), JSON.stringify({ ...options, whatIf: isPreview })];
    return JSON.parse(runChild(new URL('../children/as-nobody.js', import.meta.url), args));
  }

  test('set-id bits are copied only together with their owner or group', async () => {
    const t = setUp({ src: { both: '', group: '', own: '', d: {} } });
    setOwner(t, 'src/both', 1000, 1000, 0o6755);
    setOwner(t, 'src/group', 1000, 0, 0o6755);
    setOwner(t, 'src/own', 0, 0, 0o6755);
    setOwner(t, 'src/d', 1000, 1000, 0o2775);
    const all = () => ['both', 'group', 'own', 'd'].map((name) => ownerAndMode(t, `dst/${name}`));
    await t.copy('src', 'dst');
    expect(all()).toEqual(['0:0 755', '0:0 2755', '0:0 6755', '0:0 775']);
    expect(changeSummary(await t.copy('src', 'dst'))).toEqual([]);
    await t.copy('src', 'dst', { preserve: { owner: true } });
    expect(all()).toEqual(['1000:1000 6755', '1000:0 6755', '0:0 6755', '1000:1000 2775']);
  });

  test('an updated file keeps its owner', async () => {
    const src = {
      a: file('newer', { mode: 0o600 }),
      s: file('newer', { mode: 0o4755 }),
      l: symlink('a'),
    };
    const t = setUp({ src, dst: { a: '', s: '', l: symlink('s') } });
    for (const name of ['a', 's', 'l']) setOwner(t, `dst/${name}`, 1000, 1001);
    await t.copy('src', 'dst');
    expect(['a', 's', 'l'].map((name) => ownerAndMode(t, `dst/${name}`))).toEqual([
      '1000:1001 600',
      '1000:1001 755',
      '1000:1001 777',
    ]);
    expect(changeSummary(await t.copy('src', 'dst'))).toEqual([]);
  });

  test('where chown is denied, a copy loses its set-id bits', async () => {
    const t = setUp({ src: { a: 'newer', s: '', d: {} }, real: { a: '', d: {} } });
    setOwner(t, 'real/a', 1000, 1000);
    for (const name of ['s', 'd']) setOwner(t, `src/${name}`, 1000, 1000, 0o6755);
    t.bindfs('dst', 'real', '--chown-deny', '--chgrp-deny');
    const options = { preserve: { owner: true } };
    await t.copy('src', 'dst', options);
    expect(t.tree('real')).toEqual(t.tree('src'));
    expect(['s', 'd'].map((name) => ownerAndMode(t, `real/${name}`))).toEqual([
      '0:0 755',
      '0:0 755',
    ]);
    expect(await copyTree(t.path('src'), t.path('dst'), options)).toMatchObject({
      changes: [],
      warnings: [{ message: 'the file system cannot carry over owners' }],
    });
  });

  test('with preserve.owner and preserve.hardLinks, a copy leaves rsync -aH nothing to do', async () => {
    const t = setUp({ src: { a: 'a', d: { b: 'b' }, l: symlink('a') } });
    fs.linkSync(t.path('src/a'), t.path('src/d/a'));
    const options = { preserve: { owner: true, hardLinks: true } };
    for (const uid of [1000, 2000]) {
      for (const name of ['', 'a', 'd', 'l']) setOwner(t, `src/${name}`, uid, uid + 1);
      await t.copy('src', 'dst', options);
      expect(run('rsync', '-aHcni', t.path('src/'), t.path('dst'))).toBe('');
      expect(changeSummary(await t.copy('src', 'dst', options))).toEqual([]);
    }
  });

  test("files are copied into other users' directories, with one NOT_OWNER warning", () => {
    const t = setUp({ src: { a: 'a', d: { b: 'b' } }, dst: { d: {} } });
    for (const name of ['dst', 'dst/d']) setOwner(t, name, 0, 4000, 0o2775);
    for (const copied of [2, 0]) {
      const warnings = [{ code: 'NOT_OWNER', path: t.path('dst') }];
      expect(copyAsNobody(t)).toMatchObject({ copied, failures: [], warnings });
    }
    expect(t.tree('dst')).toEqual(t.tree('src'));
    expect(copyAsNobody(t, { preserve: { mode: false, times: false } }).warnings).toEqual([]);
  });

  test('on exFAT mounted by root, a user cannot set mtimes, so files are compared by content', () => {
    const t = setUp({ src: { a: 'one', d: { b: 'two' } } });
    t.exfat('dst');
    const warnings = [{ message: 'the file system cannot carry over modes, modification times' }];
    expect(copyAsNobody(t)).toMatchObject({ copied: 2, warnings });
    expect(copyAsNobody(t)).toMatchObject({ changes: [], warnings });
    t.write({ 'src/a': 'ONE' });
    expect(changeSummary(copyAsNobody(t))).toEqual(['~ a content']);
  });

  test.each([
    ['exFAT', (t) => t.exfat('dst', '-o', `uid=${NOBODY},gid=${NOBODY},umask=022`)],
    ['bindfs --chmod-deny', (t) => t.bindfs('dst', 'real', '--chmod-deny')],
  ])("a read-only directory is copied, updated and pruned on a user's own %s", (_, mount) => {
    const locked = (text) => file(text, { mode: 0o444 });
    const t = setUp({ src: { d: { a: locked('one'), b: locked('') } }, real: {} });
    setOwner(t, 'real', NOBODY, NOBODY);
    setOwner(t, 'src/d', 0, 0, 0o555);
    mount(t);
    copyAsNobody(t);
    expect(t.tree('dst')).toEqual(t.tree('src'));
    t.write({ 'src/d/a': locked('three') });
    fs.unlinkSync(t.path('src/d/b'));
    copyAsNobody(t, { deleteExtraneous: true });
    expect(t.tree('dst')).toEqual({ d: { a: 'three' } });
  });

  test('an unprivileged user preserves their own groups, and is warned about other owners', () => {
    const t = setUp({ src: { grouped: '', other: '', updated: 'newer' }, dst: { updated: '' } });
    setOwner(t, 'dst', NOBODY, NOBODY);
    setOwner(t, 'dst/updated', 1000, 4000);
    setOwner(t, 'src/grouped', 1000, 4000);
    copyAsNobody(t);
    expect(ownerAndMode(t, 'dst/updated')).toBe(`${NOBODY}:4000 644`);
    for (const expected of [['~ grouped owner'], []]) {
      const result = copyAsNobody(t, { preserve: { owner: true } });
      expect([changeSummary(result), result.warnings[0].message]).toEqual([
        expected,
        'the file system cannot carry over owners',
      ]);
    }
    expect(ownerAndMode(t, 'dst/grouped')).toBe(`${NOBODY}:4000 644`);
  });
});

test("a user's set-id file is never set-id root, even under its temp name", async () => {
  const t = mountFixture({ 'src/a': '' });
  setOwner(t, 'src/a', 1000, 1000, 0o4755);
  const watched = mockFs(nodeFs);
  const seen = [];
  for (const name of ['copyFile', 'writeFile', 'chmod']) {
    watched.mock(name, {
      async does(original, ...args) {
        await original(...args);
        seen.push(fs.statSync(args[name === 'copyFile' ? 1 : 0]).mode & 0o6000);
      },
    });
  }
  await copyTree(t.path('src'), t.path('dst'), { fs: watched });
  expect(new Set(seen)).toEqual(new Set([0]));
});
