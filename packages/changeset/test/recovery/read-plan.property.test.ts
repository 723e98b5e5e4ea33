import assert from 'node:assert/strict';
import fc from 'fast-check';
import { loadPlan, savePlan, symlink, writeTree } from 'treeport/core';
import { memoryFs } from 'treeport/memory';
import { test } from 'vitest';
import { seeded } from '@treeport/test-support/seeded';
import { snapshot } from '@treeport/test-support/snapshot';
import { fileState, packPlan } from '../support/pack-plan.ts';
import {
  denseBase,
  randomCalls,
  overlayAfter,
  snapshotOf,
  killableFs,
  errorOf,
  ROOT,
} from '../support/random-changes.ts';

/** Leaves out link counts, since a plan knows only the hard links that it changes. */
const snapshotWithoutNlink = (fs) =>
  Object.fromEntries(
    Object.entries(snapshotOf(fs)).map(([key, text]) => [key, text.replace(/ x\d+/, '')]),
  );

test('a saved plan of random changes reproduces the overlay on another copy of the tree, and can be undone', () =>
  fc.assert(
    fc.asyncProperty(randomCalls(), async (calls) => {
      const [{ fs }, other, plans] = [await overlayAfter(calls), denseBase(), memoryFs()];
      const [start, end] = [snapshotWithoutNlink(other), snapshotWithoutNlink(fs)];
      await savePlan(plans, '/do', fs);

      const loaded = await loadPlan(plans, '/do', other);
      assert.deepEqual([await loaded.conflicts(), snapshotWithoutNlink(loaded)], [[], end]);
      await loaded.commit({ undo: { fs: plans, path: '/undo' } });
      assert.deepEqual(snapshotWithoutNlink(other), end);
      const again = await loadPlan(plans, '/do', other);
      assert.deepEqual([again.changes(), await again.conflicts()], [[], []]);

      await (await loadPlan(plans, '/undo', other)).commit();
      assert.deepEqual(snapshotWithoutNlink(other), start);
    }),
    seeded(60),
  ));

test('after any sequence of killed commits, the plan finishes the changes and the undo plan reverts them', () =>
  fc.assert(
    fc.asyncProperty(
      randomCalls(),
      fc.nat(40),
      fc.array(fc.tuple(fc.constantFrom('/do', '/undo'), fc.nat(25)), { maxLength: 2 }),
      fc.constantFrom('/do', '/undo'),
      async (calls, first, laterKills, last) => {
        const budget = { writes: Infinity };
        const { base, fs } = await overlayAfter(calls, (disk) => killableFs(disk, budget));
        const plans = memoryFs();
        const ends = { '/undo': snapshotWithoutNlink(base), '/do': snapshotWithoutNlink(fs) };
        await savePlan(plans, '/do', fs);

        budget.writes = first;
        // A killed process does not get to remove its undo plan.
        const undo = { fs: { ...plans, unlink: async () => {} }, path: '/undo' };
        await errorOf(() => fs.commit({ undo }));
        for (const [plan, writes] of laterKills) {
          budget.writes = writes;
          const loaded = await loadPlan(plans, plan, killableFs(base, budget));
          assert.deepEqual(await loaded.conflicts(), []);
          await errorOf(() => loaded.commit());
        }
        await (await loadPlan(plans, last, base)).commit();
        assert.deepEqual(snapshotWithoutNlink(base), ends[last]);
      },
    ),
    seeded(100),
  ));

async function samplePlan() {
  const { fs } = await overlayAfter([
    ['writeFile', '@/c', 'new'],
    ['rename', '@/a', '@/d'],
    ['symlink', '../c', '@/b/l'],
    ['link', '@/c', '@/e'],
    ['unlink', '@/b/c'],
  ]);
  const plans = memoryFs();
  await savePlan(plans, '/plan', fs, { root: ROOT });
  return plans.readFile('/plan');
}

test('loadPlan rejects a plan that is truncated, extended or altered at any byte', async () => {
  const plan = await samplePlan();
  const place = fc.nat(plan.length - 1);
  const damaged = fc.oneof(
    place.map((at) => plan.subarray(0, at)),
    fc.uint8Array({ minLength: 1 }).map((more) => Buffer.concat([plan, more])),
    ...Array(6).fill(
      fc
        .tuple(place, fc.integer({ min: 1, max: 255 }))
        .map(([at, bits]) => plan.with(at, plan[at] ^ bits)),
    ),
  );
  const base = denseBase();
  await fc.assert(
    fc.asyncProperty(damaged, async (bytes) => {
      const error = await errorOf(() =>
        loadPlan(memoryFs({ plan: bytes }), '/plan', base, { root: ROOT }),
      );
      assert.match(error.code, /^(INVALID|NEWER)_PLAN$/);
    }),
    seeded(400),
  );
});

test('a plan with an arbitrary manifest is rejected or stays inside its root, even with force', () => {
  const inside = fc.array(fc.constantFrom('a', 'b', 'c', 'out'), { minLength: 1, maxLength: 3 });
  const path = fc.oneof(
    { weight: 30, arbitrary: inside.map((names) => names.join('/')) },
    fc.constantFrom('.', '..', '../outside/x', '/outside/x', 'a//b', 'a/../../outside/x', ''),
  );
  const stateWith = (extra) =>
    fc.oneof(
      fc.constantFrom('new', 'new', 'c', 'aa').map((text) => ({ ...fileState(text), ...extra })),
      fc.constantFrom('/outside', '../outside', 'a').map((target) => ({ type: 'symlink', target })),
      { weight: 2, arbitrary: fc.constant({ type: 'directory', ...extra }) },
    );
  const rarely = (arbitrary) =>
    fc.oneof({ weight: 6, arbitrary: fc.constant(undefined) }, arbitrary);
  const entry = fc.record({
    path,
    before: fc.option(stateWith({}), { nil: undefined, freq: 2 }),
    after: fc.option(stateWith({ mode: 0o700, mtimeMs: 1000 }), { nil: undefined }),
    from: rarely(path),
    sameAs: rarely(rarely(path)),
  });
  return fc.assert(
    fc.asyncProperty(fc.array(entry, { maxLength: 4 }), async (entries) => {
      const base = denseBase();
      await writeTree(base, '/', {
        outside: { x: 'mine', a: 'c', b: {} },
        'r/out': symlink('../outside'),
      });
      const outside = () => snapshot(base, '/outside', { times: true, owners: true });
      const [old, oldOutside] = [snapshotOf(base), outside()];
      const isStored = entries.some(({ after }) => after?.sha256 === fileState('new').sha256);
      const plans = memoryFs({ plan: packPlan({ entries }, isStored ? ['new'] : []) });
      const error = await errorOf(async () => {
        const loaded = await loadPlan(plans, '/plan', base, { root: ROOT });
        await loaded.diff();
        await loaded.commit({ force: '/' });
      });
      if (error) assert.match(String(error.code), /^(INVALID_PLAN|OUTSIDE_ROOT|CONFLICT)$/, error);
      if (error) assert.deepEqual(snapshotOf(base), old);
      assert.deepEqual(outside(), oldOutside);
    }),
    seeded(500),
  );
});
