import { cpSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { nodeFs, readTree } from 'treeport';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { repository, succeed, tool } from './support/repository.ts';

const music = `${repository}/test-data/music`;
let scratch;
let packed;

beforeAll(() => {
  scratch = mkdtempSync(`${tmpdir()}/treeport-`);
  const flags = ['--json', '--ignore-scripts', '--pack-destination', scratch];
  [packed] = Object.values(JSON.parse(succeed(repository, 'npm', 'pack', ...flags)));
}, 60_000);

afterAll(() => rmSync(scratch, { recursive: true }), 60_000);

const tarball = () => `${scratch}/${packed.filename}`;

/** A repository of the files as they are now, committed or not. */
function gitUrl() {
  const copy = `${scratch}/repository`;
  const files = succeed(repository, 'git', 'ls-files', '-z', '-co', '--exclude-standard');
  for (const name of files.split('\0').filter(Boolean)) {
    cpSync(`${repository}/${name}`, `${copy}/${name}`);
  }
  const author = ['-c', 'user.name=test', '-c', 'user.email=test@example.com'];
  for (const args of [['init'], ['add', '.'], [...author, 'commit', '-m', 'All']]) {
    succeed(copy, 'git', ...args);
  }
  return `git+file://${copy}`;
}

test('the tarball holds only what users need', () => {
  const others = packed.files
    .map(({ path }) => path)
    .filter((path) => !/^dist\/[^/]+\.(js|d\.ts)$/.test(path));
  expect(others.sort()).toEqual([
    'LICENSE',
    'README.md',
    'dist/THIRD-PARTY-LICENSES.txt',
    'package.json',
  ]);
});

test('publint and arethetypeswrong find nothing', () => {
  expect(succeed(scratch, tool('publint'), '--strict', tarball())).toContain('All good');
  const types = succeed(scratch, tool('attw'), '--profile', 'esm-only', tarball());
  expect(types).toContain('"treeport/vitest"');
});

const program = `
  import { copyTree, nodeFs } from 'treeport';
  import { walkSync } from 'treeport/core';
  import { memoryFs } from 'treeport/memory';
  import { mockFs } from 'treeport/testing';
  import { createKrayon } from 'treeport/writer';

  const fs = mockFs(memoryFs());
  await copyTree(${JSON.stringify(music)}, '/music', { destinationFs: fs });
  await copyTree('/music', 'by-library', { fs, destinationFs: nodeFs });
  createKrayon().text(String([...walkSync('/music', { fs, types: ['file'] })].length));
`;

test.each([
  ['npm pack', tarball],
  ['a git URL', gitUrl],
])('installed from %s, the library and the command run the main job', async (name, locate) => {
  const project = `${scratch}/${name}`;
  mkdirSync(project);
  writeFileSync(`${project}/package.json`, '{ "type": "module" }');
  succeed(project, 'npm', 'install', '--prefer-offline', locate());
  for (const file of ['main.js', 'main.ts']) writeFileSync(`${project}/${file}`, program);

  expect(succeed(project, process.execPath, 'main.js')).toBe('13');
  expect(succeed(project, 'npx', 'treeport', 'copy', music, 'by-command')).toContain('Done');
  for (const copy of ['by-library', 'by-command']) {
    expect(await readTree(nodeFs, `${project}/${copy}`)).toEqual(await readTree(nodeFs, music));
  }
  const types = ['--typeRoots', `${repository}/node_modules/@types`, '--types', 'node'];
  succeed(
    project,
    tool('tsc'),
    '--noEmit',
    '--strict',
    '--module',
    'nodenext',
    ...types,
    'main.ts',
  );
});
