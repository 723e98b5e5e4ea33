import { file, readTree, symlink } from 'treeport/core';
import { describe, expect, test } from 'vitest';
import { lines, manualClock, memoryWith, runCli } from '@treeport/test-support/run-cli';

const music = { 'a.flac': 'aa', 'b.mp3': 'b', Live: { 'c.FLAC': 'c', deep: { 'd.flac': 'd' } } };

describe('copy', () => {
  test("copies a directory's contents and prints a summary", async () => {
    const fs = memoryWith({ src: music });
    const clock = manualClock();
    fs.mock('rename', {
      times: 1,
      does: (rename, ...args) => (clock.advance(1200), rename(...args)),
    });
    expect(await runCli(fs, 'copy src dst', { clock })).toMatchObject({
      code: 0,
      stdout: lines('Copied 4 files (5 B) in 1.2 s.'),
      stderr: '',
    });
    expect(await readTree(fs, 'dst')).toEqual(music);
  });

  test('--verbose lists each change', async () => {
    const fs = memoryWith({ src: { a: 'new', l: symlink('a'), d: {} }, dst: { a: 'x', z: 'z' } });
    const { stdout } = await runCli(fs, 'copy src dst -v --delete');
    expect(stdout).toContain(
      lines('~ dst/a  3 B, size differs', '+ dst/d/', '+ dst/l  link', '- dst/z  1 B'),
    );
    expect(stdout).toContain('and deleted 1');
  });

  test('--quiet prints nothing when all is well', async () => {
    const outcome = await runCli(memoryWith({ src: music }), 'copy src dst --quiet');
    expect(outcome).toMatchObject({ code: 0, screen: '' });
  });

  test('ignores trailing slashes on directories', async () => {
    const plain = await runCli(memoryWith({ src: music }), 'copy src dst --json');
    expect(await runCli(memoryWith({ src: music }), 'copy src/ dst// --json')).toEqual(plain);
  });

  test('takes paths that look like flags after --', async () => {
    const fs = memoryWith({ '-rf': { a: 'a' } });
    expect((await runCli(fs, 'copy -- -rf --json')).stdout).toMatch(/^Copied/);
    expect(await readTree(fs, '--json')).toEqual({ a: 'a' });
  });

  test("wraps a themed summary to the terminal's width", async () => {
    const { stdout } = await runCli(memoryWith({ src: music }), 'copy src dst --theme default', {
      columns: 60,
    });
    expect(stdout).toBe(
      lines(
        'Done // ["Copied" => "4", "Size" => "5 B"]',
        '        ["Unchanged" => "0", "Directories" => "3"]',
        '        ["Time" => "0.0 s"]',
      ),
    );
  });
});

describe('copy passes its flags to the library:', () => {
  test.each([
    ['--file-include mp3 --file-include c.*', { 'b.mp3': 'b', Live: { 'c.FLAC': 'c', deep: {} } }],
    ['--file-exclude flac', { 'b.mp3': 'b', Live: { deep: {} } }],
    ['--file-exclude flac --case-sensitive', { 'b.mp3': 'b', Live: { 'c.FLAC': 'c', deep: {} } }],
    ['--directory-exclude L*', { 'a.flac': 'aa', 'b.mp3': 'b' }],
    ['--directory-include d* --hoist', { Live: { deep: { 'd.flac': 'd' } } }],
    ['--prune deep', { ...music, Live: { 'c.FLAC': 'c' } }],
    ['--depth 0', { ...music, Live: { 'c.FLAC': 'c' } }],
  ])('%s selects the expected entries', async (flags, expected) => {
    const fs = memoryWith({ src: music });
    await runCli(fs, `copy src dst ${flags}`);
    expect(await readTree(fs, 'dst')).toEqual(expected);
  });

  const at = (text, mtimeMs) => file(text, { mtimeMs });

  test.each([
    ['', at('old', 5000), 'old'],
    ['--compare content', at('old', 5000), 'new'],
    ['--overwrite always', at('old', 5000), 'new'],
    ['', at('old', 6000), 'new'],
    ['--overwrite newer', at('old', 6000), 'old'],
    ['--overwrite never', at('older', 0), 'older'],
    ['--modify-window-ms 2000', at('old', 6000), 'old'],
  ])('"%s" decides whether an existing file is overwritten', async (flags, existing, expected) => {
    const fs = memoryWith({ 'src/a': at('new', 5000), 'dst/a': existing });
    await runCli(fs, `copy src dst ${flags}`);
    expect(await readTree(fs, 'dst')).toEqual({ a: expected });
  });

  test.each([
    ['', { mode: 0o700, mtimeMs: 5000 }],
    ['--no-preserve-mode', { mode: 0o644, mtimeMs: 5000 }],
    ['--no-preserve-times', { mode: 0o700, mtimeMs: 1_000_000 }],
  ])('"%s" sets the mode and mtime of the copy', async (flags, expected) => {
    const fs = memoryWith({ 'src/a': file('a', { mode: 0o700, mtimeMs: 5000 }) });
    await runCli(fs, `copy src dst ${flags}`);
    expect(await fs.stat('dst/a')).toMatchObject(expected);
  });

  test.each([
    ['keep', { l: symlink('../t') }],
    ['follow', { l: 't' }],
    ['skip', {}],
  ])('--symlinks %s is applied to a symlink in the source', async (how, expected) => {
    const fs = memoryWith({ t: 't', 'src/l': symlink('../t') });
    await runCli(fs, `copy src dst --symlinks ${how}`);
    expect(await readTree(fs, 'dst')).toEqual(expected);
  });

  test('--delete keeps the entries that --protect matches', async () => {
    const fs = memoryWith({ 'src/a': 'a', dst: { old: '', keep: '' } });
    await runCli(fs, 'copy src dst --delete --protect keep --max-deletes 1');
    expect(await readTree(fs, 'dst')).toEqual({ a: 'a', keep: '' });
  });

  test('--allow-empty-source lets --delete empty the destination', async () => {
    const fs = memoryWith({ src: {}, 'dst/old': '' });
    await runCli(fs, 'copy src dst --delete --allow-empty-source');
    expect(await readTree(fs, 'dst')).toEqual({});
  });

  test('--durable flushes the destination directory', async () => {
    const fs = memoryWith({ src: music });
    await runCli(fs, 'copy src plain');
    expect(fs.calls('flush')).toEqual([]);
    await runCli(fs, 'copy src dst --durable');
    expect(fs.calls('flush').map(({ args }) => args[0])).toContain('dst');
  });

  test('--concurrency 1 finishes each file before the next', async () => {
    const fs = memoryWith({ src: { a: '', b: '' } });
    await runCli(fs, 'copy src dst --concurrency 1');
    const order = fs.calls().map(({ operation }) => operation);
    expect(order.lastIndexOf('copyFile')).toBeGreaterThan(order.indexOf('rename'));
  });
});

describe('mirror', () => {
  test.each([
    ['--create-dirs', { Live: { deep: {} } }, 'Made or changed 3 directories'],
    ['--copy-files --file-include mp3', { 'b.mp3': 'b' }, 'Copied 1 file'],
  ])(
    '%s writes only what the switch selects, and prints a summary',
    async (flags, expected, summary) => {
      const fs = memoryWith({ src: music });
      expect((await runCli(fs, `mirror src dst ${flags}`)).stdout).toContain(summary);
      expect(await readTree(fs, 'dst')).toEqual(expected);
    },
  );

  test('without a switch exits with code 2 and suggests the flags to add', async () => {
    const { code, stderr } = await runCli(memoryWith({ src: music }), 'mirror src dst');
    expect(code).toBe(2);
    expect(stderr).toContain(
      'use treeport copy --delete. Or add --create-dirs, --copy-files or --visit',
    );
  });
});
