import { readText } from 'treeport/core';
import { expect, test } from 'vitest';
import { errorCodeOf, caseFoldingAdapter, minimalAdapter } from '@treeport/test-support/adapters';
import { REVIEW_TREE, reviewFixture } from '../support/fixtures.ts';

test('a pending lazy copy keeps its content when a partial commit overwrites its source', async () => {
  const { fs, stored } = await reviewFixture();
  await fs.copyFile('/a', '/a.bak');
  await fs.writeFile('/a', 'new');
  await fs.commit({ only: '/a' });
  await fs.commit();
  expect(await stored()).toMatchObject({ a: 'new', 'a.bak': 'A\n' });
});

test('a partial commit preserves the preconditions of remaining changes and the read set', async () => {
  const { base, fs } = await reviewFixture(REVIEW_TREE, undefined, { conflictsFrom: 'first-read' });
  await readText(fs, '/d/c');
  for (const path of ['/a', '/b']) await fs.writeFile(path, `${await readText(fs, path)}mine`);
  for (const path of ['/b', '/d/c']) await base.writeFile(path, 'theirs');
  await fs.commit({ only: '/a' });
  for (const path of ['/a', '/d/c']) await fs.writeFile(path, 'mine again');
  expect((await fs.conflicts()).map(({ path }) => path)).toEqual(['/b', '/d/c']);
});

test('partial commits and discards work on a base with only the required async operations', async () => {
  const { fs, pending, stored } = await reviewFixture(REVIEW_TREE, minimalAdapter);
  await fs.rename('/d', '/f');
  for (const path of ['/a', '/b']) await fs.writeFile(path, 'new');
  fs.discard({ only: '/b' });
  await fs.commit({ only: '/a' });
  expect(pending()).toHaveLength(6);
  expect(await errorCodeOf(fs.diffSync)).toBe('NO_SYNC');
  await fs.commit();
  expect(await stored()).toEqual({ a: 'new', b: 'B\n', f: REVIEW_TREE.d });
});

test('a case rename stays pending across a partial discard and a partial commit', async () => {
  const ignoringCase = (base) => {
    const [fs, capabilities] = [caseFoldingAdapter(base), () => ({ ignoresCase: true })];
    return { ...fs, capabilities, sync: { ...fs.sync, capabilities } };
  };
  const { fs, stored } = await reviewFixture(REVIEW_TREE, ignoringCase);
  await fs.rename('/a', '/A');
  for (const path of ['/b', '/d/c']) await fs.writeFile(path, 'new');
  fs.discard({ only: '/d/C' });
  await fs.commit({ only: '/b' });
  await fs.commit();
  expect(await stored()).toEqual({ A: 'A\n', b: 'new', d: REVIEW_TREE.d });
});
