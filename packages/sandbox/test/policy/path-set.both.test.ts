// Patterns of `hide` and `readOnly` that are not written as .gitignore would have them.
import { confineFs, exists, symlink, writeTree } from 'treeport/core';
import { memoryFs } from 'treeport/memory';
import { testDrive } from 'treeport/testing';
import { describe, expect, onTestFinished, test } from 'vitest';
import { errorCodeOf, minimalAdapter } from '@treeport/test-support/adapters';

const project = { '.env': 'KEY', '.npmrc': 'token', keys: { 'a.pem': '' }, 'main.js': '' };

async function projectFixture(name = 'project') {
  const tree = { u: { [name]: project, link: symlink(name), other: { '.env': '' } } };
  const drive = await testDrive(tree, { backend: process.env.TREEPORT_BACKEND });
  onTestFinished(() => drive.dispose());
  return { fs: drive.fs, home: drive.path('u'), root: drive.path(`u/${name}`) };
}

async function hiddenIn(sandbox) {
  const missing = [];
  for (const path of ['.env', '.npmrc', 'keys/a.pem', 'main.js'])
    if (!(await exists(sandbox, path))) missing.push(path);
  return missing.join(' ');
}

describe.each([
  ['a base with sync calls', (fs) => fs],
  ['an async base', minimalAdapter],
])('on %s, the sandbox pattern', (_, baseOf) => {
  test.each([
    ['ROOT/.env', '.env'],
    ['ROOT/keys/', 'keys/a.pem'],
    ['ROOT/**/*.pem', 'keys/a.pem'],
    ['HOME/link/.env', '.env'],
    ['ROOT', '.env .npmrc keys/a.pem main.js'],
    ['project/.env', '.env'],
    ['\n  .env\n  .npmrc\n', '.env .npmrc'],
    ['.env\t', '.env'],
    ['.env # the keys', '.env'],
    ['.env,.npmrc', '.env .npmrc'],
    ['.env keys', '.env keys/a.pem'],
    ['.env .npmrc', '.env .npmrc'],
    ['.env; [ab].pem', '.env keys/a.pem'],
    [' ROOT/.env, .npmrc', '.env .npmrc'],
    ['.*\n !.npmrc', '.env .npmrc'],
  ])('%j protects %s', async (pattern, expected) => {
    const { fs, home, root } = await projectFixture();
    const patterns = pattern.replace('ROOT', root).replace('HOME', home);
    expect(await hiddenIn(confineFs(baseOf(fs), root, { hide: patterns }))).toBe(expected);
    const sandbox = confineFs(baseOf(fs), `${home}/link`, { readOnly: patterns });
    for (const path of expected.split(' '))
      expect(await errorCodeOf(() => sandbox.unlink(path))).toBe('EROFS');
  });

  test.each([
    '~/x',
    '$PWD/keys',
    '$(pwd)/keys',
    '$pwd/keys',
    '${HOME}/.env',
    'C:/app/.env',
    '.env,~/x',
    'HOME/other/.env',
  ])('%j is rejected with INVALID_OPTIONS', async (pattern) => {
    const { fs, home, root } = await projectFixture();
    const hide = pattern.replace(/^HOME/, home);
    const read = async () => confineFs(baseOf(fs), root, { hide }).readFile('.env');
    await expect(read()).rejects.toMatchObject({
      code: 'INVALID_OPTIONS',
      message: expect.stringMatching(/of "hide" is not relative to the root/),
    });
  });
});

test.each(['a, b', '[slug]', 'v #2'])(
  'a host path works as a hide pattern in a root named %j',
  async (name) => {
    const { fs, root } = await projectFixture(name);
    expect(await hiddenIn(confineFs(fs, root, { hide: `${root}/.env` }))).toBe('.env');
  },
);

test('a host path works as a hide pattern in a root that is created later', async () => {
  const { fs, home } = await projectFixture();
  const sandbox = confineFs(fs, `${home}/later`, { hide: `${home}/later/.env` });
  await writeTree(fs, `${home}/later`, project);
  expect(await hiddenIn(sandbox)).toBe('.env');
});

test('a host path still works as a hide pattern once that path also exists inside the root', async () => {
  const { fs, root } = await projectFixture();
  await fs.mkdir(`${root}${root}/keys`, { recursive: true });
  expect(await hiddenIn(confineFs(fs, root, { hide: `${root}/keys/*.pem` }))).toBe('keys/a.pem');
});

test.each(['project/main.js', 'project/*.js', 'project/**', '*.js,cover', '*,v', '*,x'])(
  'the hide pattern %s is taken literally, and hides nothing else',
  async (hide) => {
    const { fs, root } = await projectFixture();
    await writeTree(fs, root, { 'project/main.js': '' });
    expect(await hiddenIn(confineFs(fs, root, { hide }))).toBe('');
  },
);

test.each(['ROOT/[id].js', ' [id].js', '.env,[id].js'])(
  'the hide pattern %j protects a name with brackets',
  async (pattern) => {
    const { fs, root } = await projectFixture();
    await writeTree(fs, root, { '[id].js': '' });
    const sandbox = confineFs(fs, root, { hide: pattern.replace('ROOT', root) });
    expect(await exists(sandbox, '[id].js')).toBe(false);
  },
);

test('in the root /app, the pattern /app means the root unless it has a child named app', async () => {
  const fs = memoryFs({ app: project });
  expect(await hiddenIn(confineFs(fs, '/app', { hide: '/app' }))).toContain('main.js');
  await fs.mkdir('/app/app');
  expect(await hiddenIn(confineFs(fs, '/app', { hide: ['/app', '/app/**'] }))).toBe('');
});
