// Patterns of `hide` and `readOnly` that are not written as .gitignore would have them.
import { confineFs, exists, symlink, writeTree } from 'treeport/core';
import { memoryFs } from 'treeport/memory';
import { testDrive } from 'treeport/testing';
import { describe, expect, onTestFinished, test } from 'vitest';
import { errorCodeOf, minimalAdapter } from '@treeport/test-support/adapters';

const project = { '.env': 'KEY', '.npmrc': 'token', keys: { 'a.pem': '' }, 'main.js': '' };

async function given(name = 'project') {
  const tree = { u: { [name]: project, link: symlink(name), other: { '.env': '' } } };
  const drive = await testDrive(tree, { backend: process.env.TREEPORT_BACKEND });
  onTestFinished(() => drive.dispose());
  return { fs: drive.fs, home: drive.path('u'), root: drive.path(`u/${name}`) };
}

async function missingIn(box) {
  const missing = [];
  for (const path of ['.env', '.npmrc', 'keys/a.pem', 'main.js'])
    if (!(await exists(box, path))) missing.push(path);
  return missing.join(' ');
}

describe.each([
  ['a base with sync calls', (fs) => fs],
  ['an async base', minimalAdapter],
])('on %s', (_, baseOf) => {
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
    const { fs, home, root } = await given();
    const patterns = pattern.replace('ROOT', root).replace('HOME', home);
    expect(await missingIn(confineFs(baseOf(fs), root, { hide: patterns }))).toBe(expected);
    const box = confineFs(baseOf(fs), `${home}/link`, { readOnly: patterns });
    for (const path of expected.split(' '))
      expect(await errorCodeOf(() => box.unlink(path))).toBe('EROFS');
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
  ])('%j is refused', async (pattern) => {
    const { fs, home, root } = await given();
    const hide = pattern.replace(/^HOME/, home);
    const read = async () => confineFs(baseOf(fs), root, { hide }).readFile('.env');
    await expect(read()).rejects.toMatchObject({
      code: 'INVALID_OPTIONS',
      message: expect.stringMatching(/of "hide" is not spelt from the root/),
    });
  });
});

test.each(['a, b', '[slug]', 'v #2'])('a host path works in a root named %j', async (name) => {
  const { fs, root } = await given(name);
  expect(await missingIn(confineFs(fs, root, { hide: `${root}/.env` }))).toBe('.env');
});

test('a host path works in a root that is made later', async () => {
  const { fs, home } = await given();
  const box = confineFs(fs, `${home}/later`, { hide: `${home}/later/.env` });
  await writeTree(fs, `${home}/later`, project);
  expect(await missingIn(box)).toBe('.env');
});

test('a host path still works once the root holds a directory of that path', async () => {
  const { fs, root } = await given();
  await fs.mkdir(`${root}${root}/keys`, { recursive: true });
  expect(await missingIn(confineFs(fs, root, { hide: `${root}/keys/*.pem` }))).toBe('keys/a.pem');
});

test.each(['project/main.js', 'project/*.js', 'project/**', '*.js,cover', '*,v', '*,x'])(
  '%s is sound as it stands, and hides nothing else',
  async (hide) => {
    const { fs, root } = await given();
    await writeTree(fs, root, { 'project/main.js': '' });
    expect(await missingIn(confineFs(fs, root, { hide }))).toBe('');
  },
);

test.each(['ROOT/[id].js', ' [id].js', '.env,[id].js'])(
  '%j protects a name with brackets',
  async (pattern) => {
    const { fs, root } = await given();
    await writeTree(fs, root, { '[id].js': '' });
    const box = confineFs(fs, root, { hide: pattern.replace('ROOT', root) });
    expect(await exists(box, '[id].js')).toBe(false);
  },
);

test('in the root /app, /app is the root unless that has a child of this name', async () => {
  const fs = memoryFs({ app: project });
  expect(await missingIn(confineFs(fs, '/app', { hide: '/app' }))).toContain('main.js');
  await fs.mkdir('/app/app');
  expect(await missingIn(confineFs(fs, '/app', { hide: ['/app', '/app/**'] }))).toBe('');
});
