import {
  confineFs,
  copyTree,
  overlayFs,
  readText,
  readTree,
  removeTree,
  symlink,
} from 'treeport/core';
import { memoryFs } from 'treeport/memory';
import { testDrive } from 'treeport/testing';
import { describe, expect, onTestFinished, test } from 'vitest';
import { errorCodeOf, caseFoldingAdapter, intercept } from '@treeport/test-support/adapters';

async function sandboxFixture(tree, options, wrap = (fs) => fs) {
  const drive = await testDrive(tree, { backend: process.env.TREEPORT_BACKEND });
  onTestFinished(() => drive.dispose());
  return {
    fs: wrap(confineFs(drive.fs, drive.root, options)),
    link: (from, to) => drive.fs.link(drive.path(from), drive.path(to)),
    onHost: () => readTree(drive.fs, drive.root),
    drive,
  };
}

async function expectCodes(fs, rows) {
  for (const [code, name, ...args] of rows) {
    expect([await errorCodeOf(() => fs[name](...args)), name, ...args]).toEqual([
      code,
      name,
      ...args,
    ]);
  }
}

describe.each([
  ['the sandbox', (fs) => fs],
  ['an overlay on the sandbox', overlayFs],
  ['an overlay on a nested sandbox', (fs) => overlayFs(confineFs(fs, '/'))],
])('%s', (_, wrap) => {
  test('hides a hidden path from every operation, and lets none be created', async () => {
    const tree = { '.env': 'secret', a: 'A', keys: { k: 'secret' }, way: symlink('keys') };
    const { fs, onHost } = await sandboxFixture(tree, { hide: ['.env', 'keys/'] }, wrap);
    await fs.symlink('/.env', '/lead');
    expect((await fs.readdir('/')).map(({ name }) => name)).toEqual(['a', 'lead', 'way']);
    await expectCodes(fs, [
      ...['/.env', '/lead', '/way/k', '/keys/k', '/keys/../a', '/.env/x'].map((path) => [
        'ENOENT',
        'readFile',
        path,
      ]),
      ['ENOENT', 'copyFile', '/.env', '/b'],
      ['ENOENT', 'link', '/.env', '/b'],
      ['ENOENT', 'rename', '/.env', '/b'],
      ['ENOENT', 'unlink', '/.env'],
      ['EACCES', 'writeFile', '/lead', ''],
      ['EACCES', 'rename', '/a', '/.env'],
      ['EACCES', 'copyFile', '/a', '/.env'],
      ['EACCES', 'writeFile', '/keys', ''],
      ['EACCES', 'mkdir', '/keys/new', { recursive: true }],
    ]);
    await fs.unlink('/lead');
    await fs.commit?.();
    expect(await onHost()).toEqual(tree);
  });

  test('lets a read-only path be read, but not changed', async () => {
    const tree = { '.git': { config: 'C' }, lock: 'L', a: 'A', way: symlink('a') };
    const { fs } = await sandboxFixture(tree, { readOnly: ['.git', 'lock', 'way'] }, wrap);
    await fs.copyFile('/.git/config', '/copy');
    const writes = [
      ['writeFile', '/.git/config', ''],
      ['writeFile', '/.git/new', ''],
      ['unlink', '/lock'],
      ['rename', '/a', '/lock'],
      ['rename', '/.git', '/b'],
      ['link', '/lock', '/b'],
      ['chmod', '/lock', 0o600],
      ['setTimes', '/way', { mtimeMs: 0 }],
      ['openFile', '/lock', { append: true }],
      ['access', '/lock', 'write'],
    ];
    await expectCodes(
      fs,
      writes.map((call) => ['EROFS', ...call]),
    );
    const file = await fs.openFile('/lock');
    expect(await errorCodeOf(() => file.chmod(0o600))).toBe('EROFS');
    await file.close();
  });

  test('rejects a directory rename that would move a path into or out of a restriction', async () => {
    const tree = { app: { d: { key: 'secret' } }, lib: { lock: 'L' }, free: { d: { key: 'K' } } };
    const rules = { hide: ['/app/d/key', '/next/d/key'], readOnly: ['/lib/lock', '/old/d'] };
    const { fs, onHost } = await sandboxFixture(tree, rules, wrap);
    await fs.mkdir('/new/d', { recursive: true });
    await expectCodes(fs, [
      ['EACCES', 'rename', '/app', '/b'],
      ['EROFS', 'rename', '/lib', '/b'],
      ['EACCES', 'rename', '/free', '/next'],
      ['EROFS', 'rename', '/new', '/old'],
      ['ENOTEMPTY', 'rmdir', '/app/d'],
      ['ENOTEMPTY', 'rename', '/new/d', '/app/d'],
    ]);
    expect(await errorCodeOf(() => removeTree(fs, '/app'))).toBe('ENOTEMPTY');
    await fs.rename('/free', '/b');
    await fs.commit?.();
    expect(await onHost()).toEqual({ app: tree.app, lib: tree.lib, b: tree.free, new: { d: {} } });
  });

  test('does not let a hard link bypass the access policy', async () => {
    const rules = { hide: '.env', readOnly: 'lock' };
    const { fs, link } = await sandboxFixture(
      { d: { '.env': 'secret' }, lock: 'L', a: 'A' },
      rules,
      wrap,
    );
    await Promise.all([link('d/.env', 'x'), link('lock', 'y'), link('a', 'z')]);
    await expectCodes(fs, [
      ['EACCES', 'readFile', '/x'],
      ['EACCES', 'copyFile', '/x', '/b'],
      ['EROFS', 'link', '/x', '/b'],
      ['EROFS', 'writeFile', '/x', ''],
      ['EROFS', 'chmod', '/y', 0o600],
      ['no error', 'readFile', '/y'],
      ['no error', 'chmod', '/z', 0o600],
      ['no error', 'unlink', '/x'],
    ]);
    await link('d/.env', 'later');
    expect(await errorCodeOf(() => fs.readFile('/later'))).toBe('EACCES');
  });
});

test('an access policy error names the restriction', async () => {
  const { fs } = await sandboxFixture({}, { hide: '.env' }, overlayFs);
  await expect(fs.writeFile('.env', '')).rejects.toThrow(
    "EACCES: the path would be hidden in the sandbox, writeFile '.env'",
  );
});

test('making a directory unreadable does not evade the checks for hard links and hidden files', async () => {
  const base = memoryFs({ d: { e: { '.env': 'secret' } }, a: 'A' });
  await Promise.all([base.link('/d/e/.env', '/x'), base.link('/a', '/b')]);
  for (const unreadable of ['/d/e', '/']) {
    const fs = confineFs(base, '/', { hide: '.env' });
    await fs.chmod(unreadable, 0o300);
    expect(await errorCodeOf(() => fs.readFile('/x'))).toBe('EACCES');
    expect(await errorCodeOf(() => fs.rename('/d', '/f'))).toBe('EACCES');
    await fs.chmod(unreadable, 0o700);
    expect(await readText(fs, '/b')).toBe('A');
  }
});

test('a commit of many files scans the sandbox for hard links once', async () => {
  const names = Array.from({ length: 30 }, (_, at) => `f${at}`);
  const base = memoryFs({ other: {}, d: Object.fromEntries(names.map((name) => [name, 'old'])) });
  await base.link('/d/f0', '/other/f0');
  let searches = 0;
  const counting = intercept(base, (name, args, call) => {
    if (name === 'readdir' && args[0] === '/other') searches++;
    return call(...args);
  });
  const fs = overlayFs(confineFs(counting, '/', { hide: '.env' }));
  for (const name of names) await fs.writeFile(`/d/${name}`, 'new');
  await fs.commit();
  expect(searches).toBe(1);
});

test.each([
  { hide: ['.*', '*.tmp', '*.kept'] },
  { readOnly: ['/*', '!/a', '!/d', '!/e'] },
  { hide: ['*', '!/a', '!/d', '!/e', '!/[de]/*'] },
])('a commit and a copy can use their temp names in a sandbox with %j', async (rules) => {
  const { fs, onHost } = await sandboxFixture({ a: 'old', d: { x: 'X' }, e: { y: 'Y' } }, rules);
  const overlay = overlayFs(fs);
  await overlay.writeFile('/a', 'new');
  await removeTree(overlay, '/d');
  await overlay.rename('/e', '/d');
  await overlay.commit();
  await copyTree('/', '/', { fs: memoryFs({ a: 'newer' }), destinationFs: fs });
  expect(await onHost()).toEqual({ a: 'newer', d: { y: 'Y' } });
});

test('a commit in a sandbox can reach its temp file inside its temp directory', async () => {
  const { fs, onHost } = await sandboxFixture({ a: 'A' }, { hide: '.env' }, overlayFs);
  await fs.rename('/a', '/b');
  await fs.mkdir('/a');
  await fs.writeFile('/a/c', 'C');
  await fs.commit();
  expect(await onHost()).toEqual({ a: { c: 'C' }, b: 'A' });
});

test('a commit creates no directory at a hidden path, in a parent that has yet to move', async () => {
  const { fs, onHost } = await sandboxFixture({ b: {} }, { hide: '/b/c' }, overlayFs);
  await fs.rename('/b', '/d');
  await fs.mkdir('/d/c/e', { recursive: true });
  await fs.commit();
  expect(await onHost()).toEqual({ d: { c: { e: {} } } });
});

test("a sandbox hides another run's temp file, which may be a copy of a hidden file", async () => {
  const name = '.treeport-1_a_b_0.kept';
  const { fs } = await sandboxFixture({ [name]: 'secret' }, { hide: '.env' });
  expect(await fs.readdir('/')).toEqual([]);
  expect(await errorCodeOf(() => fs.writeFile(name, ''))).toBe('EACCES');
  expect(await errorCodeOf(() => fs.readFile(name))).toBe('ENOENT');
});

test('a quota does not count hidden entries', async () => {
  const tree = { keys: { a: 'secret', b: 'secret' }, a: 'A' };
  const { fs } = await sandboxFixture(tree, { hide: 'keys', maxBytes: 3, maxEntries: 2 });
  await fs.writeFile('/b', 'BB');
  expect(await errorCodeOf(() => fs.writeFile('/b', 'BBB'))).toBe('EDQUOT');
});

test.each([
  ['in another case', '/KEYS/Café'],
  ['decomposed', '/keys/cafe\u0301'],
  ['with an invisible character', '/ke\u200cys/café'],
  ['with a final dot', '/keys./café. '],
  ['by its short name', '/keys/CAF~1'],
])('a hidden file cannot be reached %s, on a base that folds such names', async (_, path) => {
  const fold = (name) =>
    name
      .normalize()
      .toLowerCase()
      .replace(/\u200c|(?<=\w|é)[. ]+$/g, '')
      .replace('caf~1', 'café');
  const base = caseFoldingAdapter(memoryFs({ keys: { café: 'secret', 'b~1': 'B' } }), fold);
  expect(await readText(base, path)).toBe('secret');
  const fs = confineFs(base, '/', { hide: '/keys/café' });
  expect(await errorCodeOf(() => fs.readFile(path))).toBe('ENOENT');
  expect(await errorCodeOf(() => fs.writeFile(path, ''))).toBe('EACCES');
  expect(await readText(fs, '/keys/b~1')).toBe('B');
});

test('a sync call cannot add a file to a directory that is moving into a restriction', async () => {
  const base = memoryFs({ a: {} });
  let code;
  async function rename(from, to) {
    code = await errorCodeOf(() => fs.sync.writeFile('/a/hook', ''));
    await base.rename(from, to);
  }
  const fs = confineFs({ ...base, rename }, '/', { readOnly: '/b/hook' });
  await fs.rename('/a', '/b');
  expect([code, await readTree(base, '/')]).toEqual(['EBUSY', { b: {} }]);
});

test('hide patterns may be the text of a .gitignore file', async () => {
  const hide = '\ufeff# keys\r\n*.key\r\n\r\n!public.key\r\n';
  const { fs } = await sandboxFixture({ 'a.key': '', 'public.key': 'P' }, { hide });
  expect(await readTree(fs, '/')).toEqual({ 'public.key': 'P' });
});

test.each([
  [{ hide: './.env' }, 'the pattern "./.env" of "hide" starts with ./; write "/.env"'],
  [{ hide: ['*.{key,pem}'] }, 'write "*.key", "*.pem"'],
  [{ readOnly: ['a\\b'] }, 'of "readOnly" has \\ between names'],
  [{ hide: '[abc' }, 'has a [ that begins no set'],
  [{ hide: '../x' }, 'leads out of the root'],
  [{ readOnly: '/' }, 'names the root, which no pattern matches'],
  [{ hide: '*'.repeat(2000) }, 'is longer than 1024 characters'],
  [{ hide: true }, 'option "hide" must be a pattern or an array of patterns, but got true'],
  [{ readOnly: [/x/] }, 'option "readOnly" must be true, false, a pattern or an array'],
])('confineFs rejects an invalid or ineffective pattern: %#', (options, message) => {
  expect(() => confineFs(memoryFs(), '/', options)).toThrow(message);
});

test("an overlay's `fs` writes to the overlay, and cannot commit", async () => {
  const { fs: overlay, onHost } = await sandboxFixture({ a: 'A' }, {}, overlayFs);
  const { fs } = overlay;
  for (const name of ['commit', 'commitSync', 'discard', 'changes', 'fs'])
    expect(name in fs).toBe(false);
  await fs.copyFrom(fs, '/a', '/b');
  fs.sync.unlink('/a');
  expect(await onHost()).toEqual({ a: 'A' });
  await overlay.commit();
  expect(await onHost()).toEqual({ b: 'A' });
});

test.each([{ maxBytes: 9 }, { maxEntries: 4 }])(
  'a commit that exceeds the quota %j changes nothing',
  async (quota) => {
    const tree = { a: 'old', b: 'old', '.env': 'secret' };
    const { fs, onHost } = await sandboxFixture(tree, { hide: '.env', ...quota }, overlayFs);
    await fs.mkdir('/d/e', { recursive: true });
    await fs.unlink('/b');
    await fs.writeFile('/a', 'newer');
    expect(await errorCodeOf(() => fs.commit())).toBe('EDQUOT');
    expect(await onHost()).toEqual(tree);
  },
);
