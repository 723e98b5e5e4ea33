// Only root can make another user's file.
import fs from 'node:fs';
import { copyTree, file, nodeFs, symlink } from 'treeport';
import { mockFs } from 'treeport/testing';
import { expect, test } from 'vitest';
import { runChild } from '@treeport/test-support/child';
import { describeCopyModes, mountFixture, run } from '@treeport/test-support/mount-fixture';
import { changeSummary } from '@treeport/test-support/tree-fixture';

const NOBODY = 65534;
const look = (t, name) => run('stat', '--format', '%u:%g %a', t.path(name)).trim();

function give(t, name, uid, gid, mode) {
  fs.lchownSync(t.path(name), uid, gid);
  if (mode !== undefined) fs.chmodSync(t.path(name), mode);
}

describeCopyModes((given, { isPreview }) => {
  function copyAsNobody(t, options) {
    const args = [t.path('src'), t.path('dst'), JSON.stringify({ ...options, whatIf: isPreview })];
    return JSON.parse(runChild(new URL('../children/as-nobody.js', import.meta.url), args));
  }

  test('set-id bits survive only with their owner or group', async () => {
    const t = given({ src: { both: '', group: '', own: '', d: {} } });
    give(t, 'src/both', 1000, 1000, 0o6755);
    give(t, 'src/group', 1000, 0, 0o6755);
    give(t, 'src/own', 0, 0, 0o6755);
    give(t, 'src/d', 1000, 1000, 0o2775);
    const all = () => ['both', 'group', 'own', 'd'].map((name) => look(t, `dst/${name}`));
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
    const t = given({ src, dst: { a: '', s: '', l: symlink('s') } });
    for (const name of ['a', 's', 'l']) give(t, `dst/${name}`, 1000, 1001);
    await t.copy('src', 'dst');
    expect(['a', 's', 'l'].map((name) => look(t, `dst/${name}`))).toEqual([
      '1000:1001 600',
      '1000:1001 755',
      '1000:1001 777',
    ]);
    expect(changeSummary(await t.copy('src', 'dst'))).toEqual([]);
  });

  test('where the drive lets no one give a file away, it arrives without its set-id bits', async () => {
    const t = given({ src: { a: 'newer', s: '', d: {} }, real: { a: '', d: {} } });
    give(t, 'real/a', 1000, 1000);
    for (const name of ['s', 'd']) give(t, `src/${name}`, 1000, 1000, 0o6755);
    t.bindfs('dst', 'real', '--chown-deny', '--chgrp-deny');
    const options = { preserve: { owner: true } };
    await t.copy('src', 'dst', options);
    expect(t.tree('real')).toEqual(t.tree('src'));
    expect(['s', 'd'].map((name) => look(t, `real/${name}`))).toEqual(['0:0 755', '0:0 755']);
    expect(await copyTree(t.path('src'), t.path('dst'), options)).toMatchObject({
      changes: [],
      warnings: [{ message: 'the file system cannot carry over owners' }],
    });
  });

  test('with owners and hard links, a copy leaves rsync -aH nothing to do', async () => {
    const t = given({ src: { a: 'a', d: { b: 'b' }, l: symlink('a') } });
    fs.linkSync(t.path('src/a'), t.path('src/d/a'));
    const options = { preserve: { owner: true, hardLinks: true } };
    for (const uid of [1000, 2000]) {
      for (const name of ['', 'a', 'd', 'l']) give(t, `src/${name}`, uid, uid + 1);
      await t.copy('src', 'dst', options);
      expect(run('rsync', '-aHcni', t.path('src/'), t.path('dst'))).toBe('');
      expect(changeSummary(await t.copy('src', 'dst', options))).toEqual([]);
    }
  });

  test("files arrive in other users' directories, with one warning a run", () => {
    const t = given({ src: { a: 'a', d: { b: 'b' } }, dst: { d: {} } });
    for (const name of ['dst', 'dst/d']) give(t, name, 0, 4000, 0o2775);
    for (const copied of [2, 0]) {
      const warnings = [{ code: 'NOT_OWNER', path: t.path('dst') }];
      expect(copyAsNobody(t)).toMatchObject({ copied, failures: [], warnings });
    }
    expect(t.tree('dst')).toEqual(t.tree('src'));
    expect(copyAsNobody(t, { preserve: { mode: false, times: false } }).warnings).toEqual([]);
  });

  test('on an exFAT drive that root has mounted, a user can set no time, and content decides', () => {
    const t = given({ src: { a: 'one', d: { b: 'two' } } });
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
  ])("a read-only album copies, updates and goes on a user's own %s", (_, mount) => {
    const locked = (text) => file(text, { mode: 0o444 });
    const t = given({ src: { d: { a: locked('one'), b: locked('') } }, real: {} });
    give(t, 'real', NOBODY, NOBODY);
    give(t, 'src/d', 0, 0, 0o555);
    mount(t);
    copyAsNobody(t);
    expect(t.tree('dst')).toEqual(t.tree('src'));
    t.write({ 'src/d/a': locked('three') });
    fs.unlinkSync(t.path('src/d/b'));
    copyAsNobody(t, { deleteExtraneous: true });
    expect(t.tree('dst')).toEqual({ d: { a: 'three' } });
  });

  test('a user who is not root keeps the groups that are theirs, and is told of the rest', () => {
    const t = given({ src: { grouped: '', other: '', updated: 'newer' }, dst: { updated: '' } });
    give(t, 'dst', NOBODY, NOBODY);
    give(t, 'dst/updated', 1000, 4000);
    give(t, 'src/grouped', 1000, 4000);
    copyAsNobody(t);
    expect(look(t, 'dst/updated')).toBe(`${NOBODY}:4000 644`);
    for (const expected of [['~ grouped owner'], []]) {
      const result = copyAsNobody(t, { preserve: { owner: true } });
      expect([changeSummary(result), result.warnings[0].message]).toEqual([
        expected,
        'the file system cannot carry over owners',
      ]);
    }
    expect(look(t, 'dst/grouped')).toBe(`${NOBODY}:4000 644`);
  });
});

test("a user's set-id file is not root's even under its temporary name", async () => {
  const t = mountFixture({ 'src/a': '' });
  give(t, 'src/a', 1000, 1000, 0o4755);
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
