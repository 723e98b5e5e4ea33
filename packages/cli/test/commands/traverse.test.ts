import { symlink } from 'treeport/core';
import { expect, test } from 'vitest';
import { lines, memoryWith, runCli } from '@treeport/test-support/run-cli';

const r = { 'top.txt': '', a: { 'a.txt': '', Live: { 'x.flac': '', 'y.mp3': '' } }, b: {} };

async function drawnLines(flags, tree = r) {
  const { stdout } = await runCli(memoryWith({ r: tree }), `traverse r/ ${flags}`);
  return stdout.split('\n\n')[0].split('\n');
}

test('traverse draws the directories as a tree and counts them', async () => {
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
])('traverse %s draws only the selected entries', async (flags, expected) => {
  expect(await drawnLines(flags)).toEqual(expected);
});

test('traverse shows a symlink as a file, unless it is followed', async () => {
  const tree = { d: {}, l: symlink('d') };
  expect(await drawnLines('--files', tree)).toEqual(['r/', '├── d/', '└── l']);
  expect(await drawnLines('--files --symlinks follow', tree)).toEqual(['r/', '├── d/', '└── l/']);
});

test('traverse prints the same warning as copy for a directory filter without a wildcard', async () => {
  const flags = '--directory-include a --directory-exclude b';
  const { stderr } = await runCli(memoryWith({ r }), `traverse r ${flags}`);
  expect(stderr).toContain('--prune "b"');
  expect(stderr).toBe((await runCli(memoryWith({ r }), `copy r dst ${flags}`)).stderr);
});

test.each(['', '--files', '--files --depth 0', '--files --error-action stop'])(
  'traverse reports an unreadable directory once, with the flags "%s"',
  async (flags) => {
    const fs = memoryWith({ r });
    fs.mock('readdir', { when: (path) => path === 'r/a', throws: 'EACCES' });
    const { code, stdout, stderr } = await runCli(fs, `traverse r ${flags}`);
    expect(code).toBe(1);
    expect(stderr).toMatch(/^error: r\/a: permission denied\. [^\n]+\n$/);
    expect(stdout).toContain('Incomplete: 1 failed.');
  },
);

test('traverse rejects an invalid file pattern before it reads anything', async () => {
  const fs = memoryWith({ r });
  const { code } = await runCli(fs, `traverse r --file-include ${'{a,b}'.repeat(30)}`);
  expect(code).toBe(2);
  expect(fs.calls()).toEqual([]);
});

test('traverse --json lists the directories and files', async () => {
  const { stdout } = await runCli(memoryWith({ r }), 'traverse r --prune a --files --json');
  expect(JSON.parse(stdout)).toMatchObject({
    status: 'done',
    count: 2,
    skipped: 1,
    directories: [{ relativePath: '' }, { path: 'r/b', level: 1 }],
    files: [{ name: 'top.txt', type: 'file' }],
  });
});
