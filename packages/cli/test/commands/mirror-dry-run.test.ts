import { readTree } from 'treeport/core';
import { expect, test } from 'vitest';
import { lines, memoryWith, runCli } from '@treeport/test-support/run-cli';
import { toSpans } from '@treeport/writer';

const trees = {
  src: { kept: { 'same.txt': 's', 'grown.txt': 'longer' }, new: { 'n.txt': 'n' }, swap: 'file' },
  dst: { kept: { 'same.txt': 's', 'grown.txt': 'x' }, 'old.txt': 'old', swap: { inner: '' } },
};

test.each(['--what-if', '--dry-run', '-n'])(
  'copy %s draws the changes and writes nothing',
  async (flag) => {
    const fs = memoryWith(trees);
    const { code, stdout } = await runCli(fs, `copy src dst --delete ${flag}`);
    expect(code).toBe(0);
    expect(stdout).toBe(
      lines(
        '  dst/',
        '  ├── kept/',
        '~ │   └── grown.txt  6 B, size differs',
        '+ ├── new/',
        '+ │   └── n.txt  1 B',
        '- ├── old.txt  3 B',
        '- ├── swap/',
        '- │   └── inner  0 B',
        '+ └── swap  4 B',
        '',
        'Would create 3 entries, update 1 and delete 3, writing 11 B.',
        '1 file is unchanged.',
        'Nothing was written.',
      ),
    );
    expect(await readTree(fs, '/')).toEqual(trees);
  },
);

test('a dry run reports when there is nothing to change', async () => {
  const { stdout } = await runCli(memoryWith({ 'src/a': 'a', 'dst/a': 'a' }), 'copy src dst -n');
  expect(stdout).toMatch(
    /^1 file is unchanged\.\nNothing was written\. There is nothing to change\.\n$/,
  );
});

test('a dry run predicts failures, and has the exit code of the real run', async () => {
  const { code, stdout, stderr } = await runCli(memoryWith(trees), 'copy src dst -n');
  expect(code).toBe(1);
  expect(stdout).toContain('1 would fail.');
  expect(stderr).toMatch(/^error: dst\/swap: .* takes removing it first, or --delete\n$/);
});

test('a dry run on a narrow terminal drops notes, but never truncates a name', async () => {
  const { stdout } = await runCli(memoryWith(trees), 'copy src dst -n', { columns: 19 });
  expect(stdout).toContain(lines('~ │   └── grown.txt', '+ └── new/', '+     └── n.txt'));
});

test('a dry run colours each change by its kind', async () => {
  const options = { columns: 80, env: {} };
  const { stdout } = await runCli(memoryWith(trees), 'copy src dst -n --delete', options);
  expect(toSpans(stdout)).toEqual(
    expect.arrayContaining([
      { text: 'n.txt', fore: 'darkGreen' },
      { text: 'grown.txt', fore: 'darkYellow' },
      { text: 'old.txt', fore: 'darkRed' },
    ]),
  );
});

test('a dry run prints the same with --confirm and --verbose', async () => {
  const plain = await runCli(memoryWith(trees), 'copy src dst -n');
  expect(await runCli(memoryWith(trees), 'copy src dst -n --confirm -v')).toEqual(plain);
});

test('a dry run draws every change of a list longer than one write batch', async () => {
  const src = Object.fromEntries(Array.from({ length: 600 }, (_, index) => [`f${index}`, '']));
  const { stdout } = await runCli(memoryWith({ src }), 'copy src dst -n');
  expect(stdout.match(/^\+ /gm)).toHaveLength(601);
});
