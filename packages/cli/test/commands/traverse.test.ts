import { symlink } from 'treeport/core';
import { expect, test } from 'vitest';
import { lines, memoryWith, runCli } from '@treeport/test-support/run-cli';

const r = { 'top.txt': '', a: { 'a.txt': '', Live: { 'x.flac': '', 'y.mp3': '' } }, b: {} };

async function drawing(flags, tree = r) {
  const { stdout } = await runCli(memoryWith({ r: tree }), `traverse r/ ${flags}`);
  return stdout.split('\n\n')[0].split('\n');
}

test('draws the directories and counts them', async () => {
  expect(await runCli(memoryWith({ r }), 'traverse r')).toMatchObject({
    code: 0,
    stdout: lines('r/', '├── a/', '│   └── Live/', '└── b/', '', '4 directories.'),
  });
});

test.each([
  ['--depth 0 --files', ['r/', '├── a/', '│   └── a.txt', '├── b/', '└── top.txt']],
  ['--prune a', ['r/', '└── b/']],
  ['--directory-exclude [ra]*', ['r/', '└── b/']],
  ['--directory-include live*', ['r/']],
  ['--directory-include live* --hoist --case-sensitive', ['r/']],
  [
    '--directory-include live* --hoist --file-exclude mp3',
    ['r/', '└── a/', '    └── Live/', '        └── x.flac'],
  ],
  ['--prune Live --file-include a/*.txt', ['r/', '├── a/', '│   └── a.txt', '└── b/']],
])('%s', async (flags, expected) => {
  expect(await drawing(flags)).toEqual(expected);
});

test('shows a link as a file, unless it is followed', async () => {
  const tree = { d: {}, l: symlink('d') };
  expect(await drawing('--files', tree)).toEqual(['r/', '├── d/', '└── l']);
  expect(await drawing('--files --symlinks follow', tree)).toEqual(['r/', '├── d/', '└── l/']);
});

test('warns of a filter without a wildcard in the words of copy', async () => {
  const flags = '--directory-include a --directory-exclude b';
  const { stderr } = await runCli(memoryWith({ r }), `traverse r ${flags}`);
  expect(stderr).toContain('--prune "b"');
  expect(stderr).toBe((await runCli(memoryWith({ r }), `copy r dst ${flags}`)).stderr);
});

test.each(['', '--files', '--files --depth 0', '--files --error-action stop'])(
  'reports an unreadable directory once: %s',
  async (flags) => {
    const fs = memoryWith({ r });
    fs.mock('readdir', { when: (path) => path === 'r/a', throws: 'EACCES' });
    const { code, stdout, stderr } = await runCli(fs, `traverse r ${flags}`);
    expect(code).toBe(1);
    expect(stderr).toMatch(/^error: r\/a: permission denied\. [^\n]+\n$/);
    expect(stdout).toContain('Incomplete: 1 failed.');
  },
);

test('refuses a file pattern before it reads anything', async () => {
  const fs = memoryWith({ r });
  const { code } = await runCli(fs, `traverse r --file-include ${'{a,b}'.repeat(30)}`);
  expect(code).toBe(2);
  expect(fs.calls()).toEqual([]);
});

test('--json lists the entries', async () => {
  const { stdout } = await runCli(memoryWith({ r }), 'traverse r --prune a --files --json');
  expect(JSON.parse(stdout)).toMatchObject({
    status: 'done',
    count: 2,
    skipped: 1,
    directories: [{ relativePath: '' }, { path: 'r/b', level: 1 }],
    files: [{ name: 'top.txt', type: 'file' }],
  });
});
