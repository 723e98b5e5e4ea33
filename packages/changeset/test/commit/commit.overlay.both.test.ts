// Corner cases of the overlay's view of its base, which decide what a commit writes.
import { readText, readTree } from 'treeport/core';
import { expect, test } from 'vitest';
import { errorCodeOf } from '@treeport/test-support/adapters';
import { COMMIT_TREE, commitFixture } from '../support/fixtures.ts';

test('an overlay write reaches hard links in the same directory or already accessed, and no others', async () => {
  const { drive, fs, at, changes } = await commitFixture();
  for (const name of ['beside', 'd/met', 'd/sub/far']) await drive.fs.link(at('a'), at(name));
  await fs.stat(at('d/met'));
  await fs.writeFile(at('a'), 'new');
  expect(changes()).toEqual(['update a', 'update beside', 'update d/met']);
  await fs.commit();
  expect(await drive.tree()).toMatchObject({ beside: 'new', d: { met: 'new', sub: { far: 'A' } } });
  expect((await drive.fs.stat(at('a'))).nlink).toBe(3);
});

test('an overlay shows a base directory again after it was renamed away and back', async () => {
  const { base, fs, at } = await commitFixture();
  await fs.writeFile(at('d/new'), '');
  await base.rename(at('d'), at('away'));
  expect(await readTree(fs, at('d'))).toEqual({ new: '' });
  await base.rename(at('away'), at('d'));
  expect(await readTree(fs, at('d'))).toEqual({ ...COMMIT_TREE.d, new: '' });
});

test('an overlay write that is in flight during a discard never becomes a deletion', async () => {
  const { drive, base, fs, at, changes } = await commitFixture();
  base.mock('access', { does: (access, ...args) => (fs.discard(), access(...args)), times: 1 });
  await fs.writeFile(at('a'), 'new');
  expect(changes()).toEqual(['update a']);
  await fs.commit();
  expect(await drive.tree()).toEqual({ ...COMMIT_TREE, a: 'new' });
});

test('an async overlay call finishes even if a sync write invalidates each attempt', async () => {
  const { base, fs, at } = await commitFixture();
  const overtake = (lstat, path) => (fs.sync.writeFile(at('log'), ''), lstat(path));
  base.mock('lstat', { when: () => !base.calls().at(-1).sync, does: overtake });
  expect(await readText(fs, at('d/c'))).toBe('C');
});

test('a write through an overlay handle fails with ESTALE if the file was replaced outside', async () => {
  const { base, fs, at } = await commitFixture();
  const opened = await fs.openFile(at('a'), { write: true });
  await base.rename(at('b'), at('a'));
  expect(await readText(fs, at('a'))).toBe('BB');
  expect(await errorCodeOf(() => opened.write(Uint8Array.of(1), 0))).toBe('ESTALE');
  await opened.close();
});
