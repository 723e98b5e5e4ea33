import { win32 } from 'node:path';
import { copyTree, readTree, removeTree, walkSync, writeTree } from 'treeport/core';
import { memoryFs } from 'treeport/memory';
import { mockNodeFs } from 'treeport/testing';
import { expect, test } from 'vitest';
import { WINDOWS_PATHS } from '../../src/path/path-syntax.ts';
import { joinPath } from '../../src/path/paths.ts';
import fc from 'fast-check';

test('a Windows path, spelt and joined to a name, leads where node:path says', () => {
  const start = fc.constantFrom('', 'D:', 'd:\\', 'E:/', '\\', '\\\\host\\share\\');
  const step = fc.constantFrom('a\\', 'b/', '..\\', '../', '.\\');
  const path = fc.tuple(start, fc.array(step), fc.constantFrom('a', '.', '..', ''));
  const resolve = (...paths) => win32.resolve('D:\\one\\two', ...paths);
  const leadsThere = fc.property(path, ([first, steps, last]) => {
    const given = first + steps.join('') + last || '.';
    const spelt = WINDOWS_PATHS.normalize(given);
    expect(spelt).not.toContain('\\');
    expect(resolve(joinPath(spelt, 'name'))).toBe(resolve(given, 'name'));
  });
  fc.assert(leadsThere, { seed: 1, numRuns: 300 });
});

test.each([
  ['\\\\?\\C:\\a', 'C:/a'],
  ['\\\\.\\C:\\a', 'C:/a'],
  ['\\\\?\\UNC\\host\\share\\a', '//host/share/a'],
])('%s is %s', (given, spelt) => {
  expect(WINDOWS_PATHS.normalize(given)).toBe(spelt);
});

/** Memory with drives, whose working directory is `D:\work`. */
async function windows() {
  const fs = mockNodeFs({ old: '', victim: 'mine' }, { cwd: 'D:\\work' });
  await writeTree(fs, 'D:\\', { 'photos/old': 'photo', 'from/victim': 'new' });
  return fs;
}

test.each([false, true])(
  "a bare drive is the drive's working directory (whatIf: %s)",
  async (whatIf) => {
    const fs = await windows();
    await (await copyTree('..\\from', 'D:', { fs, deleteExtraneous: true, whatIf })).commit?.();
    expect(await readTree(fs, 'D:')).toEqual({ victim: 'new' });
    expect(await readTree(fs, 'D:\\photos')).toEqual({ old: 'photo' });
    expect([...walkSync('D:', { fs })].map(({ path }) => path)).toEqual(['D:./victim']);
  },
);

test('the parents of a destination with backslashes are made', async () => {
  const fs = await windows();
  await copyTree('\\from', 'backup\\2026\\dec', { fs });
  expect(await readTree(fs, 'backup')).toEqual({ 2026: { dec: { victim: 'new' } } });
});

test.each([
  ['declares its syntax', (fs) => fs],
  ['only shows it in real paths', (fs) => ({ ...fs, traits: undefined })],
])('nothing gets out by a name or a root, where the adapter %s', async (_, wrap) => {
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

test('elsewhere, backslashes and colons are parts of names', async () => {
  const fs = memoryFs({ 'D:/..\\a': 'a', NUL: '' });
  await copyTree('D:', 'b\\c', { fs });
  await removeTree(fs, 'D:');
  expect(await readTree(fs, '/')).toEqual({ 'b\\c': { '..\\a': 'a' }, NUL: '' });
});
