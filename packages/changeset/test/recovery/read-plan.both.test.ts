import {
  file,
  loadPlan,
  loadPlanSync,
  overlayFs,
  readTree,
  removeTree,
  savePlan,
  savePlanSync,
  writeTree,
} from 'treeport/core';
import { memoryFs } from 'treeport/memory';
import { expect, test } from 'vitest';
import { caseFoldingAdapter, errorCodeOf } from '@treeport/test-support/adapters';
import { killableFs } from '../support/random-changes.ts';
import {
  EDITED_PLAN_TREE,
  editPlanTree,
  PLAN_TREE,
  savedPlanFixture,
} from '../support/fixtures.ts';

test('a loaded plan preserves the modes and the unknown files of another checkout', async () => {
  const { fs, checkout, plans } = await savedPlanFixture({
    ...PLAN_TREE,
    a: file('A', { mode: 0o664 }),
    'd/own': '',
  });
  await editPlanTree(fs);
  savePlanSync(plans, '/p', fs);
  expect(fs.changes()).toHaveLength(7);
  expect((await plans.stat('/p')).mode).toBe(0o600);
  loadPlanSync(plans, '/p', checkout).commitSync();
  expect(await readTree(checkout, '/')).toEqual({ ...EDITED_PLAN_TREE, e: { c: 'C', own: '' } });
  expect((await checkout.stat('/a')).mode).toBe(0o664);
});

test('unexpected content is a conflict for a loaded plan, which can be skipped, forced and undone', async () => {
  const theirs = { a: 'theirs', b: 'theirs', d: { c: 'theirs' }, n: 'theirs' };
  const { fs, checkout, plans } = await savedPlanFixture(theirs);
  await editPlanTree(fs);
  await fs.writeFile('/fine', '');
  await savePlan(plans, '/p', fs);
  const loaded = await loadPlan(plans, '/p', checkout);
  const conflicts = await loaded.conflicts();
  expect(conflicts.map(({ path, reason }) => `${path} ${reason}`)).toEqual([
    '/a modified',
    '/b modified',
    '/d/c modified',
    '/n created',
  ]);
  expect(await errorCodeOf(loaded.commit)).toBe('CONFLICT');
  await loaded.commit({ only: '/fine' });
  expect(await loaded.conflicts()).toEqual(conflicts);
  await loaded.commit({ force: conflicts, undo: { fs: plans, path: '/undo' } });
  expect(await readTree(checkout, '/')).toEqual({
    ...EDITED_PLAN_TREE,
    e: { c: 'theirs' },
    fine: '',
  });
  await (await loadPlan(plans, '/undo', checkout)).commit();
  expect(await readTree(checkout, '/')).toEqual({ ...theirs, fine: '' });
});

test.each([
  ['a file to update is missing', (fs) => fs.writeFile('/a', 'x'), { b: 'B' }, '/a deleted'],
  ['a file to rename is missing', (fs) => fs.rename('/a', '/z'), { b: 'B' }, '/a deleted'],
  [
    'a directory to delete has an unknown child',
    (fs) => removeTree(fs, '/d'),
    { d: { own: '' } },
    '/d/own created',
  ],
  [
    'a directory is a file in the checkout',
    (fs) => fs.writeFile('/d/n', ''),
    { d: '' },
    '/d created',
  ],
])('a loaded plan has a conflict if %s', async (_, change, other, conflict) => {
  const { fs, checkout, plans } = await savedPlanFixture(other);
  await change(fs);
  await savePlan(plans, '/p', fs);
  const loaded = await loadPlan(plans, '/p', checkout);
  expect((await loaded.conflicts()).map(({ path, reason }) => `${path} ${reason}`)).toEqual([
    conflict,
  ]);
});

test('a loaded plan with case renames loses no file on a case-insensitive base', async () => {
  const { fs, checkout, plans } = await savedPlanFixture();
  await fs.rename('/a', '/A');
  await fs.rename('/d', '/D');
  await savePlan(plans, '/p', fs);
  await (await loadPlan(plans, '/p', caseFoldingAdapter(checkout))).commit();
  expect(await readTree(checkout, '/')).toEqual({ A: 'A', D: PLAN_TREE.d, b: 'B' });
});

test('overwriting a loaded plan file causes a conflict that cannot be forced', async () => {
  const { fs, checkout, plans } = await savedPlanFixture();
  await editPlanTree(fs);
  await savePlan(plans, '/p', fs);
  const loaded = await loadPlan(plans, '/p', checkout);
  await plans.writeFile(
    '/p',
    (await plans.readFile('/p')).map((byte) => (byte === 78 ? 88 : byte)),
  );
  await plans.setMtime('/p', 1000);
  expect(await errorCodeOf(() => loaded.commit({ force: '/' }))).toBe('CONFLICT');
  expect(await readTree(checkout, '/')).toEqual(PLAN_TREE);
});

test('a loaded plan that recreates a file with the same content leaves its hard links unchanged', async () => {
  const { drive, fs, checkout, plans } = await savedPlanFixture();
  await drive.fs.link(drive.path('other/a'), drive.path('snapshot'));
  await fs.unlink('/a');
  await fs.writeFile('/a', 'A', { mode: 0o600 });
  await savePlan(plans, '/p', fs);
  await (await loadPlan(plans, '/p', checkout)).commit();
  expect(await checkout.stat('/a')).toMatchObject({ mode: 0o600, nlink: 1 });
  expect((await drive.fs.stat(drive.path('snapshot'))).mode).toBe(0o644);
});

test.each([
  ['dz', 'ed', 'ze'],
  ['ez', 'de'],
])(
  'after a kill, resumed directory moves (%s, %s) still take unknown files along',
  async (...moves) => {
    const results = new Set();
    for (let writes = 0, isKilled = true; isKilled; writes++) {
      const base = memoryFs({ 'd/f': 'f', 'e/g': 'g' });
      const [fs, plans] = [overlayFs(base), memoryFs()];
      for (const [from, to] of moves) await fs.rename(from, to);
      await savePlan(plans, '/p', fs);
      await writeTree(base, '/', { 'd/mine': '', 'e/yours': '' });
      isKilled =
        (await errorCodeOf((await loadPlan(plans, '/p', killableFs(base, { writes }))).commit)) ===
        'EIO';
      await (await loadPlan(plans, '/p', base)).commit();
      results.add(JSON.stringify(await readTree(base, '/')));
    }
    expect([...results]).toEqual([expect.stringContaining('"e":{"f":"f","mine":""}')]);
  },
);
