import { copyTree, loadPlan, overlayFs, readTree, savePlan } from 'treeport/core';
import { mockFs } from 'treeport/testing';
import { expect, test } from 'vitest';
import { errorCodeOf, firstReleaseAdapter, minimalAdapter } from '@treeport/test-support/adapters';
import {
  EDITED_PLAN_TREE,
  editPlanTree,
  PLAN_TREE,
  savedPlanFixture,
} from '../support/fixtures.ts';

test('savePlan omits a rewrite with the same content, and the content of a renamed file', async () => {
  const { fs, checkout, plans } = await savedPlanFixture({ ...PLAN_TREE, a: 'theirs' });
  await fs.writeFile('/a', 'A');
  await fs.rename('/b', '/z');
  await savePlan(plans, '/p', fs);
  expect(Buffer.from(await plans.readFile('/p')).includes('content/')).toBe(false);
  await (await loadPlan(plans, '/p', checkout)).commit();
  expect(await readTree(checkout, '/')).toEqual({ a: 'theirs', d: PLAN_TREE.d, z: 'B' });
});

test('a plan with absolute paths applies where it was saved, and root makes it portable', async () => {
  const { drive, plans } = await savedPlanFixture();
  const base = {
    ...drive.fs,
    realpath: (path) => drive.fs.realpath(path === '.' ? drive.path('plans') : path),
  };
  const loaded = await copyTree(drive.path('ci/d'), drive.path('ci/new/copy'), {
    fs: base,
    whatIf: true,
  });
  await savePlan(plans, '/whole', loaded);
  await savePlan(plans, '/portable', loaded, { root: drive.path('ci') });
  expect(
    await errorCodeOf(() => savePlan(plans, '/no', loaded, { root: drive.path('other') })),
  ).toBe('OUTSIDE_ROOT');
  await (await loadPlan(plans, '/whole', base)).commit();
  await (await loadPlan(plans, '/portable', base, { root: drive.path('other') })).commit();
  const { ci, other } = await drive.tree();
  expect([ci.new, other.new]).toEqual([{ copy: PLAN_TREE.d }, { copy: PLAN_TREE.d }]);
  expect(
    await errorCodeOf(() => loadPlan(plans, '/portable', base, { root: drive.path('typo') })),
  ).toBe('ENOENT');
});

test.each([
  ['the required operations', minimalAdapter],
  ['the operations of the first release', firstReleaseAdapter],
])('a plan can be saved and applied on an adapter with only %s', async (_, wrap) => {
  const { ci, checkout, plans } = await savedPlanFixture();
  const fs = overlayFs(wrap(ci));
  const large = new Uint8Array(1_100_000).fill(255);
  await editPlanTree(fs);
  await fs.writeFile('/large', large);
  await savePlan(wrap(plans), '/p', fs);
  await (await loadPlan(wrap(plans), '/p', wrap(checkout))).commit();
  expect(Buffer.compare(await checkout.readFile('/large'), large)).toBe(0);
  await checkout.unlink('/large');
  expect(await readTree(checkout, '/')).toEqual(EDITED_PLAN_TREE);
});

test('savePlan rejects conflicts and invalid arguments, and a failed save keeps the old file', async () => {
  const { fs, ci, plans } = await savedPlanFixture();
  await editPlanTree(fs);
  await plans.writeFile('/p', 'old');
  const full = mockFs(plans);
  full.mock('flush', { throws: 'ENOSPC' });
  await expect(savePlan(full, '/p', fs)).rejects.toMatchObject({ code: 'ENOSPC', path: '/p' });
  await ci.writeFile('/a', 'theirs');
  await expect(savePlan(plans, '/p', fs)).rejects.toThrow(
    "Nothing was saved, because these have changed since: '/a'",
  );
  expect(await readTree(plans, '/')).toEqual({ p: 'old' });
  await savePlan(plans, '/p', fs, { only: '/n' });
  expect((await loadPlan(plans, '/p', ci)).changes()).toMatchObject([{ path: '/n' }]);
  expect(await errorCodeOf(() => savePlan(fs, '/p', fs))).toBe('INVALID_OPTIONS');
  expect(await errorCodeOf(() => savePlan(plans, '/p', fs.changes()))).toBe('INVALID_OPTIONS');
});

test('savePlan overwrites neither an undo plan nor a file that the changes involve', async () => {
  const { fs, ci, plans } = await savedPlanFixture();
  await fs.unlink('/b');
  await fs.commit({ undo: { fs: plans, path: '/undo' } });
  await fs.rename('/a', '/z');
  await expect(savePlan(plans, '/undo', fs)).rejects.toThrow('that is an undo plan');
  await expect(savePlan(ci, '/a', fs)).rejects.toThrow('involve this file');
  expect(await errorCodeOf(() => savePlan(fs.fs, '/p', fs))).toBe('INVALID_OPTIONS');
});
