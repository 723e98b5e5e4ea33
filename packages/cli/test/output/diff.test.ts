import { file, symlink } from 'treeport/core';
import { describe, expect, test } from 'vitest';
import { lines, memoryWith, runCli } from '@treeport/test-support/run-cli';

describe('--diff', () => {
  const tree = { src: { a: 'one\x1b[2J\r\n' }, dst: { a: 'one\n' } };

  test('prints an unescaped git patch into a pipe', async () => {
    const { stdout } = await runCli(memoryWith(tree), 'copy src dst -n --diff');
    const head = ['diff --git a/dst/a b/dst/a', '--- a/dst/a', '+++ b/dst/a'];
    expect(stdout).toContain(lines(...head, '@@ -1 +1 @@', '-one', '+one\x1b[2J\r'));
  });

  test('escapes control characters and uses the theme colours on a terminal', async () => {
    const env = { FORCE_COLOR: '1' };
    const plain = await runCli(memoryWith(tree), 'copy src dst -n --diff', { columns: 80 });
    expect(plain.stdout).toContain(lines('~ dst/a', '@@ -1 +1 @@', '-one', '+one\\x1b[2J\\r'));
    const { stdout } = await runCli(memoryWith(tree), 'copy src dst -n --diff', { env });
    expect(stdout).toContain('\x1b[91m-one');
    expect(stdout).toContain('\x1b[32m+one\\x1b');
  });

  test('flags a set-id file and a symlink that may escape the root', async () => {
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
