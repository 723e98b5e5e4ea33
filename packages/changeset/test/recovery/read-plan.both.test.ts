import {
  confineFs,
  copyTree,
  file,
  loadPlan,
  loadPlanSync,
  overlayFs,
  readTree,
  removeTree,
  savePlan,
  savePlanSync,
  symlink,
  writeTree,
} from 'treeport/core';
import { memoryFs } from 'treeport/memory';
import { mockFs, testDrive } from 'treeport/testing';
import { expect, onTestFinished, test } from 'vitest';
import {
  caseFoldingAdapter,
  errorCodeOf,
  firstReleaseAdapter,
  minimalAdapter,
} from '@treeport/test-support/adapters';
import { fileState, packPlan } from '../support/pack-plan.ts';
import { mortal } from '../support/random-changes.ts';

const tree = { a: 'A', b: 'B', d: { c: 'C' } };

async function given(other = tree) {
  const drive = await testDrive(
    { ci: tree, other, plans: {} },
    { backend: process.env.TREEPORT_BACKEND },
  );
  onTestFinished(() => drive.dispose());
  const [ci, checkout, plans] = ['ci', 'other', 'plans'].map((name) =>
    confineFs(drive.fs, drive.path(name)),
  );
  return { drive, fs: overlayFs(ci), ci, checkout, plans };
}

async function edit(fs) {
  await fs.writeFile('/a', 'new');
  await fs.unlink('/b');
  await fs.rename('/d', '/e');
  await fs.writeFile('/n', 'N');
}
const edited = { a: 'new', e: { c: 'C' }, n: 'N' };

test('a plan leaves the modes of another checkout, and what it does not know, as they are', async () => {
  const { fs, checkout, plans } = await given({
    ...tree,
    a: file('A', { mode: 0o664 }),
    'd/own': '',
  });
  await edit(fs);
  savePlanSync(plans, '/p', fs);
  expect(fs.changes()).toHaveLength(7);
  expect((await plans.stat('/p')).mode).toBe(0o600);
  loadPlanSync(plans, '/p', checkout).commitSync();
  expect(await readTree(checkout, '/')).toEqual({ ...edited, e: { c: 'C', own: '' } });
  expect((await checkout.stat('/a')).mode).toBe(0o664);
});

test('other content is a conflict, which can be left out or forced, and undone', async () => {
  const theirs = { a: 'theirs', b: 'theirs', d: { c: 'theirs' }, n: 'theirs' };
  const { fs, checkout, plans } = await given(theirs);
  await edit(fs);
  await fs.writeFile('/fine', '');
  await savePlan(plans, '/p', fs);
  const held = await loadPlan(plans, '/p', checkout);
  const conflicts = await held.conflicts();
  expect(conflicts.map(({ path, reason }) => `${path} ${reason}`)).toEqual([
    '/a modified',
    '/b modified',
    '/d/c modified',
    '/n created',
  ]);
  expect(await errorCodeOf(held.commit)).toBe('CONFLICT');
  await held.commit({ only: '/fine' });
  expect(await held.conflicts()).toEqual(conflicts);
  await held.commit({ force: conflicts, undo: { fs: plans, path: '/undo' } });
  expect(await readTree(checkout, '/')).toEqual({ ...edited, e: { c: 'theirs' }, fine: '' });
  await (await loadPlan(plans, '/undo', checkout)).commit();
  expect(await readTree(checkout, '/')).toEqual({ ...theirs, fine: '' });
});

test.each([
  ['a file to update is missing', (fs) => fs.writeFile('/a', 'x'), { b: 'B' }, '/a deleted'],
  ['a file to rename is missing', (fs) => fs.rename('/a', '/z'), { b: 'B' }, '/a deleted'],
  [
    'a directory to delete holds more',
    (fs) => removeTree(fs, '/d'),
    { d: { own: '' } },
    '/d/own created',
  ],
  ['a file is in place of a directory', (fs) => fs.writeFile('/d/n', ''), { d: '' }, '/d created'],
])('it is a conflict if %s', async (_, change, other, conflict) => {
  const { fs, checkout, plans } = await given(other);
  await change(fs);
  await savePlan(plans, '/p', fs);
  const held = await loadPlan(plans, '/p', checkout);
  expect((await held.conflicts()).map(({ path, reason }) => `${path} ${reason}`)).toEqual([
    conflict,
  ]);
});

test('a rewrite of the same bytes is not in a plan, nor are the bytes of a renamed file', async () => {
  const { fs, checkout, plans } = await given({ ...tree, a: 'theirs' });
  await fs.writeFile('/a', 'A');
  await fs.rename('/b', '/z');
  await savePlan(plans, '/p', fs);
  expect(Buffer.from(await plans.readFile('/p')).includes('content/')).toBe(false);
  await (await loadPlan(plans, '/p', checkout)).commit();
  expect(await readTree(checkout, '/')).toEqual({ a: 'theirs', d: tree.d, z: 'B' });
});

test('whole paths apply where they were made, and a root makes a plan portable', async () => {
  const { drive, plans } = await given();
  const base = {
    ...drive.fs,
    realpath: (path) => drive.fs.realpath(path === '.' ? drive.path('plans') : path),
  };
  const held = await copyTree(drive.path('ci/d'), drive.path('ci/new/copy'), {
    fs: base,
    whatIf: true,
  });
  await savePlan(plans, '/whole', held);
  await savePlan(plans, '/portable', held, { root: drive.path('ci') });
  expect(await errorCodeOf(() => savePlan(plans, '/no', held, { root: drive.path('other') }))).toBe(
    'OUTSIDE_ROOT',
  );
  await (await loadPlan(plans, '/whole', base)).commit();
  await (await loadPlan(plans, '/portable', base, { root: drive.path('other') })).commit();
  const { ci, other } = await drive.tree();
  expect([ci.new, other.new]).toEqual([{ copy: tree.d }, { copy: tree.d }]);
  expect(
    await errorCodeOf(() => loadPlan(plans, '/portable', base, { root: drive.path('typo') })),
  ).toBe('ENOENT');
});

test.each([
  ['the required operations', minimalAdapter],
  ['those of the first release', firstReleaseAdapter],
])('a plan is saved and applied with %s alone', async (_, wrap) => {
  const { ci, checkout, plans } = await given();
  const fs = overlayFs(wrap(ci));
  const large = new Uint8Array(1_100_000).fill(255);
  await edit(fs);
  await fs.writeFile('/large', large);
  await savePlan(wrap(plans), '/p', fs);
  await (await loadPlan(wrap(plans), '/p', wrap(checkout))).commit();
  expect(Buffer.compare(await checkout.readFile('/large'), large)).toBe(0);
  await checkout.unlink('/large');
  expect(await readTree(checkout, '/')).toEqual(edited);
});

test('a change of case loses no file where case is ignored', async () => {
  const { fs, checkout, plans } = await given();
  await fs.rename('/a', '/A');
  await fs.rename('/d', '/D');
  await savePlan(plans, '/p', fs);
  await (await loadPlan(plans, '/p', caseFoldingAdapter(checkout))).commit();
  expect(await readTree(checkout, '/')).toEqual({ A: 'A', D: tree.d, b: 'B' });
});

test('changes with a conflict are not saved, and a failed save leaves the old file', async () => {
  const { fs, ci, plans } = await given();
  await edit(fs);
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

test('a plan that is replaced after it was loaded is a conflict that cannot be forced', async () => {
  const { fs, checkout, plans } = await given();
  await edit(fs);
  await savePlan(plans, '/p', fs);
  const held = await loadPlan(plans, '/p', checkout);
  await plans.writeFile(
    '/p',
    (await plans.readFile('/p')).map((byte) => (byte === 78 ? 88 : byte)),
  );
  await plans.setMtime('/p', 1000);
  expect(await errorCodeOf(() => held.commit({ force: '/' }))).toBe('CONFLICT');
  expect(await readTree(checkout, '/')).toEqual(tree);
});

test('the undo plan is flushed before the first change, replaces nothing, and goes if the commit fails', async () => {
  const { drive, ci } = await given();
  const disk = mockFs(drive.fs);
  const base = confineFs(disk, drive.path('ci'));
  const fs = overlayFs(base);
  const undo = { fs: disk, path: drive.path('plans/undo') };
  await edit(fs);
  disk.mock('rename', { when: (_, to) => to.endsWith('/e'), throws: 'EIO', times: 1 });
  expect(await errorCodeOf(() => fs.commit({ undo }))).toBe('EIO');
  expect(await drive.tree()).toMatchObject({ ci: tree, plans: {} });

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
  expect(await readTree(ci, '/')).toEqual(edited);
});

test('an undo brings back modes and times, and spares what was edited since', async () => {
  const { fs, ci, plans } = await given();
  await writeTree(ci, '/', { b: file('B', { mode: 0o640, mtimeMs: 5000 }) });
  await edit(fs);
  await fs.commit({ undo: { fs: plans, path: '/undo' } });
  await ci.writeFile('/n', 'edited since');
  const back = await loadPlan(plans, '/undo', ci);
  expect(await back.conflicts()).toEqual([{ path: '/n', reason: 'modified' }]);
  back.discard({ only: '/n' });
  await back.commit();
  expect(await readTree(ci, '/')).toEqual({ ...tree, n: 'edited since' });
  expect(await ci.stat('/b')).toMatchObject({ mode: 0o640, mtimeMs: 5000 });
});

const creating = (path) => ({ path, after: fileState('x') });
const link = { type: 'symlink', target: '..' };

test.each([
  ['a newer format', packPlan({ entries: [] }, [], 2), 'NEWER_PLAN', /format 2.*upgrade/],
  ['no plan', 'diff --git a/a b/a\n'.repeat(50), 'INVALID_PLAN', /is not a plan/],
  ['an empty file', '', 'INVALID_PLAN', /is not a plan/],
  ['a cut plan', packPlan({ entries: [] }).subarray(0, 1500), 'INVALID_PLAN', /cut short/],
  ['no JSON', packPlan('{'), 'INVALID_PLAN', /not JSON/],
  [
    'an unknown field',
    packPlan({ entries: [{ ...creating('n'), acl: 1 }] }, ['x']),
    'INVALID_PLAN',
    /entries\.0/,
  ],
  ['missing content', packPlan({ entries: [creating('n')] }), 'INVALID_PLAN', /no content/],
  [
    'a path with ..',
    packPlan({ entries: [creating('d/../../x')] }, ['x']),
    'OUTSIDE_ROOT',
    /d\/\.\./,
  ],
  ['a whole path', packPlan({ entries: [creating('/x')] }, ['x']), 'OUTSIDE_ROOT', /"\/x"/],
  [
    'a path through a link',
    packPlan({ entries: [creating('up/x')] }, ['x']),
    'OUTSIDE_ROOT',
    /through the symlink/,
  ],
  [
    'a path through its own link',
    packPlan({ entries: [{ path: 'l', after: link }, creating('l/x')] }, ['x']),
    'INVALID_PLAN',
    /is inside 'l'/,
  ],
])('%s is refused with its cause', async (_, plan, code, message) => {
  const { drive } = await given({ ...tree, up: symlink('..') });
  await expect(
    loadPlan(memoryFs({ plan }), '/plan', drive.fs, { root: drive.path('other') }),
  ).rejects.toMatchObject({ code, message: expect.stringMatching(message) });
});

test('a file that a plan replaces by the same bytes leaves its other names as they are', async () => {
  const { drive, fs, checkout, plans } = await given();
  await drive.fs.link(drive.path('other/a'), drive.path('snapshot'));
  await fs.unlink('/a');
  await fs.writeFile('/a', 'A', { mode: 0o600 });
  await savePlan(plans, '/p', fs);
  await (await loadPlan(plans, '/p', checkout)).commit();
  expect(await checkout.stat('/a')).toMatchObject({ mode: 0o600, nlink: 1 });
  expect((await drive.fs.stat(drive.path('snapshot'))).mode).toBe(0o644);
});

test('a plan links two files that have the same bytes, and its undo parts them again', async () => {
  const { ci, plans } = await given();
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

test("a set-id file comes back as its owner's, whoever undoes its deletion", async () => {
  const [base, plans] = [memoryFs({ run: '' }), memoryFs()];
  await base.setOwner('/run', { uid: 7, gid: 7 });
  await base.chmod('/run', 0o4755);
  const fs = overlayFs({ ...base, traits: { ...base.traits, uid: 7, gid: 7 } });
  await fs.unlink('/run');
  await fs.commit({ undo: { fs: plans, path: '/undo' } });
  await (await loadPlan(plans, '/undo', base)).commit();
  expect(await base.stat('/run')).toMatchObject({ uid: 7, gid: 7, mode: 0o4755 });
});

test('a plan replaces no undo plan, and no file that it concerns', async () => {
  const { fs, ci, plans } = await given();
  await fs.unlink('/b');
  await fs.commit({ undo: { fs: plans, path: '/undo' } });
  await fs.rename('/a', '/z');
  await expect(savePlan(plans, '/undo', fs)).rejects.toThrow('that is an undo plan');
  await expect(savePlan(ci, '/a', fs)).rejects.toThrow('involve this file');
  expect(await errorCodeOf(() => savePlan(fs.fs, '/p', fs))).toBe('INVALID_OPTIONS');
});

test.each([
  ['dz', 'ed', 'ze'],
  ['ez', 'de'],
])(
  'after a kill, directories that move (%s, %s) still take along what the plan does not know',
  async (...moves) => {
    const results = new Set();
    for (let writes = 0, isKilled = true; isKilled; writes++) {
      const base = memoryFs({ 'd/f': 'f', 'e/g': 'g' });
      const [fs, plans] = [overlayFs(base), memoryFs()];
      for (const [from, to] of moves) await fs.rename(from, to);
      await savePlan(plans, '/p', fs);
      await writeTree(base, '/', { 'd/mine': '', 'e/yours': '' });
      isKilled =
        (await errorCodeOf(
          (await loadPlan(plans, '/p', mortal(base, { left: writes }))).commit,
        )) === 'EIO';
      await (await loadPlan(plans, '/p', base)).commit();
      results.add(JSON.stringify(await readTree(base, '/')));
    }
    expect([...results]).toEqual([expect.stringContaining('"e":{"f":"f","mine":""}')]);
  },
);
