import { overlayFs, preview, readText } from 'treeport/core';
import { expect, test } from 'vitest';
import { errorCodeOf } from '@treeport/test-support/adapters';
import { COMMIT_TREE, commitFixture } from '../support/fixtures.ts';

test('an outside edit is a conflict for a file that was read by one hard link and written by another', async () => {
  const { drive, fs, at } = await commitFixture();
  await drive.fs.link(at('a'), at('d/link'));
  await fs.readFile(at('d/link'));
  await drive.fs.writeFile(at('a'), 'theirs');
  await fs.writeFile(at('a'), 'mine');
  expect(await errorCodeOf(fs.commit)).toBe('CONFLICT');
});

test.each([
  ['a copy', (fs, from, to) => fs.copyFile(from, to)],
  ['copyFrom', (fs, from, to, base) => fs.copyFrom(base, from, to)],
])('an outside edit is a conflict for a file that was read through %s', async (_, copy) => {
  const { drive, base, fs, at } = await commitFixture();
  await copy(fs, at('a'), at('a.tmp'), base);
  const text = await readText(fs, at('a.tmp'));
  await base.writeFile(at('a'), 'theirs');
  await fs.writeFile(at('a.tmp'), `${text}!`);
  await fs.rename(at('a.tmp'), at('a'));
  await expect(fs.commit()).rejects.toMatchObject({ paths: [at('a')] });
  expect(await drive.tree()).toEqual({ ...COMMIT_TREE, a: 'theirs' });
});

test.each([
  ['edited', 'a', (fs, path) => fs.writeFile(path, 'theirs'), 'modified'],
  ['removed', 'a', (fs, path) => fs.unlink(path), 'deleted'],
  ['created', 'new', (fs, path) => fs.writeFile(path, 'theirs'), 'created'],
])(
  'a file %s outside between two reads is a conflict only with conflictsFrom first-read',
  async (_, name, edit, reason) => {
    for (const conflictsFrom of ['first-read', 'last-read', undefined]) {
      const { base, at } = await commitFixture();
      const tool = async (fs) => {
        await errorCodeOf(() => fs.readFile(at(name)));
        await edit(base, at(name));
        await errorCodeOf(() => fs.readFile(at(name)));
        await fs.writeFile(at(name), 'mine');
      };
      const error = await (await preview(base, tool, { conflictsFrom })).commit().catch((e) => e);
      const expected = conflictsFrom === 'first-read' ? [{ path: at(name), reason }] : undefined;
      expect(error?.conflicts).toEqual(expected);
    }
  },
);

test('an outside edit that coarse timestamps hide is still a conflict', async () => {
  const coarse = (base) => {
    const stopped = { mtimeMs: 0, ctimeMs: 0 };
    const lstat = async (path) => ({ ...(await base.lstat(path)), ...stopped });
    return { ...base, sync: undefined, lstat, traits: { now: () => 1 } };
  };
  const { base, fs, at } = await commitFixture(COMMIT_TREE, coarse);
  await fs.writeFile(at('a'), `${await readText(fs, at('a'))}!`);
  await base.writeFile(at('a'), 'Z');
  expect(await errorCodeOf(fs.commit)).toBe('CONFLICT');
});

test('an edit in a lower overlay is a conflict even if the clock has stopped', async () => {
  const { fs: lower, at } = await commitFixture(COMMIT_TREE, (base) => ({
    ...base,
    traits: { now: () => 1 },
  }));
  await lower.writeFile(at('a'), '1');
  const upper = overlayFs(lower);
  await upper.writeFile(at('a'), '2');
  await lower.writeFile(at('a'), '9');
  expect(await errorCodeOf(upper.commit)).toBe('CONFLICT');
});
