import assert from 'node:assert/strict';
import fc from 'fast-check';
import { loadPlan, savePlan, symlink, writeTree } from 'treeport/core';
import { memoryFs } from 'treeport/memory';
import { test } from 'vitest';
import { seeded } from '@treeport/test-support/seeded';
import { snapshot } from '@treeport/test-support/snapshot';
import { fileState, packPlan } from '../support/pack-plan.ts';
import {
  busyBase,
  busyCalls,
  heldAfter,
  look,
  mortal,
  outcomeOf,
  ROOT,
} from '../support/random-changes.ts';

/** The count of a file's names is left out: a plan knows only those that it changes. */
const lookAt = (fs) =>
  Object.fromEntries(
    Object.entries(look(fs)).map(([key, text]) => [key, text.replace(/ x\d+/, '')]),
  );

test('a saved plan gives another copy of the tree what the overlay showed, and can be undone', () =>
  fc.assert(
    fc.asyncProperty(busyCalls(), async (calls) => {
      const [{ fs }, other, plans] = [await heldAfter(calls), busyBase(), memoryFs()];
      const [start, end] = [lookAt(other), lookAt(fs)];
      await savePlan(plans, '/do', fs);

      const held = await loadPlan(plans, '/do', other);
      assert.deepEqual([await held.conflicts(), lookAt(held)], [[], end]);
      await held.commit({ undo: { fs: plans, path: '/undo' } });
      assert.deepEqual(lookAt(other), end);
      const again = await loadPlan(plans, '/do', other);
      assert.deepEqual([again.changes(), await again.conflicts()], [[], []]);

      await (await loadPlan(plans, '/undo', other)).commit();
      assert.deepEqual(lookAt(other), start);
    }),
    seeded(60),
  ));

test('after any kills, the plan finishes the job and the undo plan takes it back', () =>
  fc.assert(
    fc.asyncProperty(
      busyCalls(),
      fc.nat(40),
      fc.array(fc.tuple(fc.constantFrom('/do', '/undo'), fc.nat(25)), { maxLength: 2 }),
      fc.constantFrom('/do', '/undo'),
      async (calls, first, further, last) => {
        const fuse = { left: Infinity };
        const { base, fs } = await heldAfter(calls, (disk) => mortal(disk, fuse));
        const plans = memoryFs();
        const ends = { '/undo': lookAt(base), '/do': lookAt(fs) };
        await savePlan(plans, '/do', fs);

        fuse.left = first;
        // A killed process does not get to remove its undo plan.
        const undo = { fs: { ...plans, unlink: async () => {} }, path: '/undo' };
        await outcomeOf(() => fs.commit({ undo }));
        for (const [plan, writes] of further) {
          fuse.left = writes;
          const held = await loadPlan(plans, plan, mortal(base, fuse));
          assert.deepEqual(await held.conflicts(), []);
          await outcomeOf(() => held.commit());
        }
        await (await loadPlan(plans, last, base)).commit();
        assert.deepEqual(lookAt(base), ends[last]);
      },
    ),
    seeded(100),
  ));

async function samplePlan() {
  const { fs } = await heldAfter([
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

test('a plan that is cut, lengthened or altered anywhere is refused', async () => {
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
  const base = busyBase();
  await fc.assert(
    fc.asyncProperty(damaged, async (bytes) => {
      const error = await outcomeOf(() =>
        loadPlan(memoryFs({ plan: bytes }), '/plan', base, { root: ROOT }),
      );
      assert.match(error.code, /^(INVALID|NEWER)_PLAN$/);
    }),
    seeded(400),
  );
});

test('whatever a well-packed plan says, it is refused or stays in its root, even by force', () => {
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
      const base = busyBase();
      await writeTree(base, '/', {
        outside: { x: 'mine', a: 'c', b: {} },
        'r/out': symlink('../outside'),
      });
      const outside = () => snapshot(base, '/outside', { times: true, owners: true });
      const [old, oldOutside] = [look(base), outside()];
      const isStored = entries.some(({ after }) => after?.sha256 === fileState('new').sha256);
      const plans = memoryFs({ plan: packPlan({ entries }, isStored ? ['new'] : []) });
      const error = await outcomeOf(async () => {
        const held = await loadPlan(plans, '/plan', base, { root: ROOT });
        await held.diff();
        await held.commit({ force: '/' });
      });
      if (error) assert.match(String(error.code), /^(INVALID_PLAN|OUTSIDE_ROOT|CONFLICT)$/, error);
      if (error) assert.deepEqual(look(base), old);
      assert.deepEqual(outside(), oldOutside);
    }),
    seeded(500),
  );
});
