import { win32 } from 'node:path';
import { copyTree, readTree, removeTree, walkSync, writeTree } from 'treeport/core';
import { memoryFs } from 'treeport/memory';
import { mockNodeFs } from 'treeport/testing';
import { expect, test } from 'vitest';
import { WINDOWS_PATHS } from '../../src/path/path-syntax.ts';
import { joinPath } from '../../src/path/paths.ts';
import fc from 'fast-check';

test('a normalized Windows path joined to a name resolves as node:path resolves it', () => {
  const start = fc.constantFrom('', 'D:', 'd:\\', 'E:/', '\\', '\\\\host\\share\\');
  const step = fc.constantFrom('a\\', 'b/', '..\\', '../', '.\\');
  const path = fc.tuple(start, fc.array(step), fc.constantFrom('a', '.', '..', ''));
  const resolve = (...paths) => win32.resolve('D:\\one\\two', ...paths);
  const leadsThere = fc.property(path, ([first, steps, last]) => {
    const given = first + steps.join('') + last || '.';
    const normalized = WINDOWS_PATHS.normalize(given);
    expect(normalized).not.toContain('\\');
    expect(resolve(joinPath(normalized, 'name'))).toBe(resolve(given, 'name'));
  });
  fc.assert(leadsThere, { seed: 1, numRuns: 300 });
});

test.each([
  ['\\\\?\\C:\\a', 'C:/a'],
  ['\\\\.\\C:\\a', 'C:/a'],
  ['\\\\?\\UNC\\host\\share\\a', '//host/share/a'],
])('the Windows device path %s is normalized to %s', (given, normalized) => {
  expect(WINDOWS_PATHS.normalize(given)).toBe(normalized);
});

/** Memory with drives, whose working directory is `D:\work`. */
async function windows() {
  const fs = mockNodeFs({ old: '', victim: 'mine' }, { cwd: 'D:\\work' });
  await writeTree(fs, 'D:\\', { 'photos/old': 'photo', 'from/victim': 'new' });
  return fs;
}

test.each([false, true])(
  "a bare drive letter means that drive's working directory (whatIf: %s)",
  async (whatIf) => {
    const fs = await windows();
    await (await copyTree('..\\from', 'D:', { fs, deleteExtraneous: true, whatIf })).commit?.();
    expect(await readTree(fs, 'D:')).toEqual({ victim: 'new' });
    expect(await readTree(fs, 'D:\\photos')).toEqual({ old: 'photo' });
    expect([...walkSync('D:', { fs })].map(({ path }) => path)).toEqual(['D:./victim']);
  },
);

test('the parents of a destination with backslashes are created on Windows', async () => {
  const fs = await windows();
  await copyTree('\\from', 'backup\\2026\\dec', { fs });
  expect(await readTree(fs, 'backup')).toEqual({ 2026: { dec: { victim: 'new' } } });
});

test.each([
  ['declares its syntax', (fs) => fs],
  ['only shows it in real paths', (fs) => ({ ...fs, traits: undefined })],
])('no name or root escapes a Windows destination when the adapter %s', async (_, wrap) => {
  const fs = wrap(await windows());
  const evil = { '..\\victim': 'evil' };
  const copying = copyTree('/', 'out', { fs: memoryFs(evil), destinationFs: fs });
  await expect(copying).rejects.toThrow("cannot hold a name with '\\'");
  const several = { fs: memoryFs({ '..\\/e': 'evil', b: '' }), destinationFs: fs };
  await expect(
    copyTree(['/b', '/..\\'], 'out', { ...several, deleteExtraneous: true }),
  ).rejects.toThrow("cannot hold a name with '\\'");
  await expect(writeTree(fs, 'out', { a: '1', A: '2' })).rejects.toMatchObject({ code: 'EEXIST' });
  await expect(writeTree(fs, 'out', evil)).rejects.toMatchObject({ code: 'EINVAL' });
  for (const path of ['D:\\', 'D:', '.\\', 'out\\..', '\\\\host\\share']) {
    await expect(removeTree(fs, path)).rejects.toMatchObject({ code: 'EINVAL' });
  }
  expect(await readTree(fs, '.')).toEqual({ old: '', out: {}, victim: 'mine' });
});

test('under POSIX syntax, backslashes and colons are ordinary characters', async () => {
  const fs = memoryFs({ 'D:/..\\a': 'a', NUL: '' });
  await copyTree('D:', 'b\\c', { fs });
  await removeTree(fs, 'D:');
  expect(await readTree(fs, '/')).toEqual({ 'b\\c': { '..\\a': 'a' }, NUL: '' });
});
