import realFs from 'node:fs';
import { toNodeFs } from 'treeport/interop';
import { memoryFs } from 'treeport/memory';
import { expect, test } from 'vitest';
import { errorCodeOf } from '@treeport/test-support/adapters';

test('toNodeFs resolves relative paths against cwd, and errors show them unresolved', () => {
  const fs = toNodeFs(memoryFs({ 'app/a': 'A' }), {
    cwd: new URL('file:///app'),
  });
  fs.symlinkSync('a', 'l');
  expect([fs.readFileSync('l', 'utf8'), fs.realpathSync('l'), fs.readlinkSync('l')]).toEqual([
    'A',
    '/app/a',
    'a',
  ]);
  expect(() => fs.renameSync('b', 'c')).toThrow(
    "ENOENT: no such file or directory, rename 'b' -> 'c'",
  );
  expect(fs.existsSync('')).toBe(false);
  expect(() => toNodeFs(realFs)).toThrow('wrap an object like node:fs in fromNodeFs');
  expect(() => toNodeFs(memoryFs(), { cwd: 1 })).toThrow('option "cwd" must be a path');
});

test('toNodeFs implements mkdtemp, opendir, glob and openAsBlob', async () => {
  const fs = toNodeFs(memoryFs({ d: { 'a.js': 'A', '.b.js': '', e: { 'c.js': '' } } }));
  expect(fs.statSync(fs.mkdtempSync('/t-')).mode).toBe(0o40700);
  const { path, remove } = await fs.promises.mkdtempDisposable('/u-');
  await remove();
  expect([path, fs.existsSync(path)]).toEqual([expect.stringMatching(/^\/u-\w{6}$/), false]);

  const dir = fs.opendirSync('/d/e');
  expect([(await dir.read()).name, dir.readSync(), await dir.close()]).toEqual([
    'c.js',
    null,
    undefined,
  ]);
  expect(await errorCodeOf(() => dir.readSync())).toBe('ERR_DIR_CLOSED');

  expect(fs.globSync('**/*.js', { cwd: '/d' })).toEqual(['a.js', 'e/c.js']);
  expect(fs.globSync('/d/**/*.js', { exclude: (each) => each.endsWith('e') })).toEqual(['/d/a.js']);
  expect(await (await fs.openAsBlob('/d/a.js')).text()).toBe('A');
});
