import { file, overlayFs, readTree, savePlan, symlink } from 'treeport/core';
import { describe, expect, test } from 'vitest';
import { lines, memoryWith, runCli } from '@treeport/test-support/run-cli';

const src = { a: 'one\ntwo\n', lib: { 'x.ts': 'x\n', 'y.md': 'y\n' } };
const dst = { a: 'one\n', old: { o: 'o\n', p: 'p\n' } };

async function saved(tree = { src, dst }) {
  const fs = memoryWith(tree);
  const { code, stdout } = await runCli(fs, 'copy src dst --delete --save p');
  expect([code, await readTree(fs, '/dst')]).toEqual([0, tree.dst]);
  expect(stdout).toContain('To apply the plan: treeport apply p\n');
  return { fs, result: () => readTree(fs, '/dst') };
}

describe('--diff', () => {
  const tree = { src: { a: 'one\x1b[2J\r\n' }, dst: { a: 'one\n' } };

  test('into a pipe is a patch, byte for byte', async () => {
    const { stdout } = await runCli(memoryWith(tree), 'copy src dst -n --diff');
    const head = ['diff --git a/dst/a b/dst/a', '--- a/dst/a', '+++ b/dst/a'];
    expect(stdout).toContain(lines(...head, '@@ -1 +1 @@', '-one', '+one\x1b[2J\r'));
  });

  test('on a terminal spells out control characters, in the colours of the theme', async () => {
    const env = { FORCE_COLOR: '1' };
    const plain = await runCli(memoryWith(tree), 'copy src dst -n --diff', { columns: 80 });
    expect(plain.stdout).toContain(lines('~ dst/a', '@@ -1 +1 @@', '-one', '+one\\x1b[2J\\r'));
    const { stdout } = await runCli(memoryWith(tree), 'copy src dst -n --diff', { env });
    expect(stdout).toContain('\x1b[91m-one');
    expect(stdout).toContain('\x1b[32m+one\\x1b');
  });

  test('makes a set-id bit and a link out of the root stand out', async () => {
    const links = { out: symlink('../x'), in: symlink('run'), sly: symlink('in/../..') };
    const fs = memoryWith({ src: { run: file('', { mode: 0o4755 }), ...links } });
    const { stdout } = await runCli(fs, 'copy src dst -n --diff', { columns: 80 });
    expect(stdout.split('\n').filter((line) => line.startsWith('!'))).toEqual([
      '! /dst/out links to ../x, which may be outside /dst',
      '! /dst/run is set-user-id, with the mode 4755',
      '! /dst/sly links to in/../.., which may be outside /dst',
    ]);
  });
});

test('--undo writes the plan that takes a copy back, and never over another', async () => {
  const fs = memoryWith({ src, dst });
  const { stdout } = await runCli(fs, 'copy src dst --delete --undo u -v');
  expect(stdout).toMatch(/- dst\/old\/o[^]*To take it back: treeport apply u\n$/);
  expect(await readTree(fs, '/dst')).toEqual(src);
  const again = await runCli(fs, 'copy src dst --delete --undo u');
  expect(again).toMatchObject({ code: 2, stderr: expect.stringContaining('the only way back') });
  await runCli(fs, 'apply u --yes');
  expect(await readTree(fs, '/dst')).toEqual(dst);
});

test.each([
  ['y\n', src],
  ['what\nn\n', dst],
  ['', dst],
])('apply draws the changes and asks: %j', async (typed, expected) => {
  const { fs, result } = await saved();
  const { code, screen } = await runCli(fs, 'apply p', { columns: 80, typed });
  expect(screen).toMatch(/\+ .*x\.ts[^]*Apply these changes\?/);
  expect([code, await result()]).toEqual([0, expected]);
});

test('--what-if applies nothing, --yes asks nothing, and a second time nothing is left', async () => {
  const { fs, result } = await saved();
  const shown = JSON.parse((await runCli(fs, 'apply p -n --diff --json')).stdout);
  expect(shown).toMatchObject({ status: 'done', applied: false, conflicts: [] });
  expect([shown.changes.length, shown.diff.length, await result()]).toEqual([7, 7, dst]);
  await runCli(fs, 'apply p --yes');
  expect(await result()).toEqual(src);
  expect((await runCli(fs, 'apply p --yes')).stdout).toBe('There is nothing to change.\n');
});

test.each([
  ['*.ts', { ...dst, lib: { 'x.ts': 'x\n' } }],
  ['./dst/old/o', { a: 'one\n', old: { p: 'p\n' } }],
  ['old', { a: 'one\n' }],
  ['dst --only !lib', { a: src.a }],
  ['. --only !dst/old', { ...dst, ...src }],
  ['!/dst/old --only !*.{ts,md}', { ...dst, a: src.a, lib: {} }],
])('--only %s', async (pattern, expected) => {
  const { fs, result } = await saved();
  await runCli(fs, `apply p -y --only ${pattern}`);
  expect(await result()).toEqual(expected);
});

test.each([
  ['y\nn\ny\nn\ny\n', { a: src.a, lib: { 'y.md': 'y\n' }, old: { o: 'o\n' } }],
  ['n\nn\nn\na\n', { a: dst.a }],
  ['y\nnone\n', { ...dst, a: src.a }],
  ['', dst],
])('--confirm shows each diff, and applies what was accepted: %j', async (typed, expected) => {
  const { fs, result } = await saved();
  const { screen } = await runCli(fs, 'apply p --confirm', { columns: 80, typed });
  expect(screen).toContain('~ dst/a\n@@ -1 +1,2 @@\n one\n+two\n  Apply?');
  expect(await result()).toEqual(expected);
});

test("--only takes a change's own path as it is", async () => {
  const { fs, result } = await saved({ src: { z: '' }, dst: { '[id].js': '', 'i.js': '' } });
  await runCli(fs, 'apply p -y --only dst/[id].js');
  expect(await result()).toEqual({ 'i.js': '' });
});

test("--confirm shows an odd mode or owner, and a directory's no leaves out what is in it", async () => {
  const fs = memoryWith();
  const held = overlayFs(fs);
  await held.mkdir('/w');
  await held.chmod('/w', 0o2777);
  for (const path of ['/w/f', '/z']) await held.writeFile(path, '');
  await held.setOwner('/z', { uid: 1234 });
  await savePlan(fs, '/p', held);
  const { screen } = await runCli(fs, 'apply p --confirm', { columns: 80, typed: 'n\ny\n' });
  expect(screen).toMatch(/\+ w\/\n {2}mode 2777\n.*\+ z\n {2}owner 1234:/);
  expect(Object.keys(await readTree(fs, '/'))).toEqual(['p', 'z']);
});

test('--confirm still asks where only a time would change', async () => {
  const { fs } = await saved({ src: { a: file('', { mtimeMs: 5000 }) }, dst: { a: '' } });
  await runCli(fs, 'apply p --confirm', { columns: 80, typed: 'n\n' });
  expect((await fs.stat('/dst/a')).mtimeMs).not.toBe(5000);
});

test('a conflict refuses all, and can be left out', async () => {
  const { fs, result } = await saved();
  await fs.writeFile('/dst/a', 'theirs');
  const shown = await runCli(fs, 'apply p -n');
  expect(shown).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/^error: \/dst\/a: .*--only/),
  });
  expect(await runCli(fs, 'apply p -y')).toMatchObject({ code: 2 });
  await runCli(fs, 'apply p -y --only dst --only !a');
  expect(await result()).toEqual({ ...src, a: 'theirs' });
});

test('a plan for a destination outside the working directory has to be told its root', async () => {
  const disk = memoryWith({ work: { src }, far: {}, other: {} });
  const from = (path) => (path.startsWith('/') ? path : `/work/${path}`);
  const fs = { ...disk, sync: undefined, realpath: (path) => disk.realpath(from(path)) };
  const { stdout } = await runCli(fs, 'copy /work/src /far --save /p');
  expect(stdout).toContain('treeport apply /p --root /far\n');
  expect(await runCli(fs, 'apply /p -y')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('--root /far'),
  });
  await runCli(fs, 'apply /p -y --root /other');
  expect([await readTree(disk, '/other'), await readTree(disk, '/far')]).toEqual([src, {}]);
});

test.each([
  ['apply p', /no terminal.*--yes/],
  ['apply p -y --only nothing', /matches none/],
  ['apply p -n --undo u', /nothing to take back/],
  ['apply src/a -y', /is not a plan/],
  ['apply none -y', /no such file.*'none'/],
  ['copy src dst --diff', /--diff needs --what-if/],
  ['copy src dst --save --what-if', /seems to be missing/],
])('%s is refused', async (line, message) => {
  const { fs, result } = await saved();
  expect(await runCli(fs, line)).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(message),
  });
  expect(await result()).toEqual(dst);
});

describe('with renames', () => {
  async function renamed() {
    const fs = memoryWith({ a: 'A', b: 'B', d: { x: 'X', y: 'Y' } });
    const held = overlayFs(fs);
    for (const [from, to] of ['at', 'ba', 'tb', 'de']) await held.rename(`/${from}`, `/${to}`);
    await savePlan(fs, '/p', held);
    return { fs, result: async () => ({ ...(await readTree(fs, '/')), p: undefined }) };
  }

  test('--only refuses half of one by name', async () => {
    const { stderr } = await runCli((await renamed()).fs, 'apply p -y --only e');
    expect(stderr).toMatch(/--only takes 'e\/x' and leaves 'd'.*Take both or neither/);
  });

  test('--confirm asks once for a directory, and says what a no takes along', async () => {
    const { fs, result } = await renamed();
    const { screen } = await runCli(fs, 'apply p --confirm', { columns: 80, typed: 'y\nn\ny\n' });
    expect(screen).toMatch(/That leaves out a too[^]*~ d\/ -> e\/\n {2}Apply/);
    expect(await result()).toEqual({ a: 'A', b: 'B', e: { x: 'X', y: 'Y' } });
  });
});
