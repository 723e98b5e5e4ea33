import { confineFs, file, loadPlan, overlayFs, readTree, savePlan, writeTree } from 'treeport/core';
import { memoryFs } from 'treeport/memory';
import { mockFs } from 'treeport/testing';
import { expect, test } from 'vitest';
import { errorCodeOf } from '@treeport/test-support/adapters';
import {
  EDITED_PLAN_TREE,
  editPlanTree,
  PLAN_TREE,
  savedPlanFixture,
} from '../support/fixtures.ts';

test('an undo plan is flushed before the first change, overwrites nothing, and is deleted on rollback', async () => {
  const { drive, ci } = await savedPlanFixture();
  const disk = mockFs(drive.fs);
  const base = confineFs(disk, drive.path('ci'));
  const fs = overlayFs(base);
  const undo = { fs: disk, path: drive.path('plans/undo') };
  await editPlanTree(fs);
  disk.mock('rename', { when: (_, to) => to.endsWith('/e'), throws: 'EIO', times: 1 });
  expect(await errorCodeOf(() => fs.commit({ undo }))).toBe('EIO');
  expect(await drive.tree()).toMatchObject({ ci: PLAN_TREE, plans: {} });

  disk.reset();
  await fs.commit({ undo });
  const writes = disk
    .calls()
    .filter(({ operation }) => /^(flush|rename|writeFile)$/.test(operation));
  expect(writes.slice(0, 4).map(({ operation }) => operation)).toEqual([
    'writeFile',
    'flush',
    'rename',
    'flush',
  ]);
  expect(writes[3].args).toEqual([drive.path('plans')]);
  await fs.writeFile('/more', '');
  expect(await errorCodeOf(() => fs.commit({ undo }))).toBe('EEXIST');
  expect(await readTree(ci, '/')).toEqual(EDITED_PLAN_TREE);
});

test('an undo plan restores modes and times, and has a conflict for a file edited since', async () => {
  const { fs, ci, plans } = await savedPlanFixture();
  await writeTree(ci, '/', { b: file('B', { mode: 0o640, mtimeMs: 5000 }) });
  await editPlanTree(fs);
  await fs.commit({ undo: { fs: plans, path: '/undo' } });
  await ci.writeFile('/n', 'edited since');
  const back = await loadPlan(plans, '/undo', ci);
  expect(await back.conflicts()).toEqual([{ path: '/n', reason: 'modified' }]);
  back.discard({ only: '/n' });
  await back.commit();
  expect(await readTree(ci, '/')).toEqual({ ...PLAN_TREE, n: 'edited since' });
  expect(await ci.stat('/b')).toMatchObject({ mode: 0o640, mtimeMs: 5000 });
});

test('a plan hard-links two files with the same content, and its undo plan separates them', async () => {
  const { ci, plans } = await savedPlanFixture();
  await writeTree(ci, '/', { b: file('A', { mode: 0o666 }) });
  const fs = overlayFs(ci);
  await fs.unlink('/b');
  await fs.link('/a', '/b');
  await savePlan(plans, '/p', fs);
  await (await loadPlan(plans, '/p', ci)).commit({ undo: { fs: plans, path: '/undo' } });
  expect(await ci.stat('/b')).toMatchObject({ mode: 0o644, nlink: 2 });
  await (await loadPlan(plans, '/undo', ci)).commit();
  expect([await ci.stat('/a'), await ci.stat('/b')]).toMatchObject([
    { mode: 0o644, nlink: 1 },
    { mode: 0o666 },
  ]);
});

test('an undo plan restores a set-id file with its original owner', async () => {
  const [base, plans] = [memoryFs({ run: '' }), memoryFs()];
  await base.setOwner('/run', { uid: 7, gid: 7 });
  await base.chmod('/run', 0o4755);
  const fs = overlayFs({ ...base, traits: { ...base.traits, uid: 7, gid: 7 } });
  await fs.unlink('/run');
  await fs.commit({ undo: { fs: plans, path: '/undo' } });
  await (await loadPlan(plans, '/undo', base)).commit();
  expect(await base.stat('/run')).toMatchObject({ uid: 7, gid: 7, mode: 0o4755 });
});
