// Checks serializability: races random calls, then looks for a serial order with the same results.
import assert from 'node:assert/strict';
import { inspect, isDeepStrictEqual } from 'node:util';
import { confineFs, overlayFs } from 'treeport/core';
import { memoryFs } from 'treeport/memory';
import { test } from 'vitest';
import { intercept } from '@treeport/test-support/adapters';
import { renameHeavyCall, writeDenseTree } from '@treeport/test-support/dense-tree';
import { applyCall } from '@treeport/test-support/random-calls';
import { seeded } from '@treeport/test-support/seeded';
import { snapshot } from '@treeport/test-support/snapshot';
import fc from 'fast-check';

const stacks = {
  'an overlay': (base) => overlayFs(base),
  'a sandbox': (base) => confineFs(base, '/'),
  'a sandbox with a quota': (base) => confineFs(base, '/', { maxBytes: 1e6 }),
  'an overlay on a sandbox': (base) => overlayFs(confineFs(base, '/')),
};

// Excludes what is not atomic: `open*` is several calls here, as is a sandbox's recursive mkdir.
const isOneCall =
  (isOverlay) =>
  ([name, , options]) =>
    !name.startsWith('open') && (isOverlay || !options?.recursive);

function* permutationsOf(items) {
  if (items.length === 0) yield [];
  for (const [at, item] of items.entries()) {
    for (const rest of permutationsOf(items.toSpliced(at, 1))) yield [item, ...rest];
  }
}

function createStack(stack, wrap = (store) => store) {
  const store = memoryFs();
  writeDenseTree(store, '/top');
  return { store, fs: stack(wrap(store)) };
}

function perform(fs, call, isSync) {
  if (call[0] === 'commit') return fs.commit();
  if (call[0] !== 'discard' && call[0] !== 'commitSync')
    return applyCall(isSync ? fs.sync : fs, '/top', call);
  return (async () => fs[call[0]]())().catch(({ code }) => ({ code }));
}

const finalStateOf = ({ store, fs }) => [store, fs].map((each) => snapshot(each, '/top'));

test.each(Object.keys(stacks))(
  'on %s, concurrent sync and async calls are equivalent to some serial order',
  (name) => {
    const stack = stacks[name];
    const isOverlay = name.startsWith('an overlay');
    const ordinary = renameHeavyCall().filter(isOneCall(isOverlay));
    const commitOrDiscard = fc.constantFrom(['discard'], ['commit'], ['commitSync']);
    const call = isOverlay
      ? fc.oneof({ weight: 8, arbitrary: ordinary }, { weight: 1, arbitrary: commitOrDiscard })
      : ordinary;
    const racers = fc.array(fc.record({ call, isSync: fc.boolean(), delay: fc.nat(8) }), {
      minLength: 2,
      maxLength: 4,
    });

    async function property(earlier, all, scheduler) {
      const nextTick = () => scheduler.schedule(Promise.resolve());
      // Each async call of the base takes effect at one moment, and resolves at a later one.
      const delayed = (store) => ({
        ...intercept(store, (operation, args) =>
          nextTick()
            .then(() => store.sync[operation](...args))
            .finally(nextTick),
        ),
        sync: store.sync,
      });
      const raced = createStack(stack, delayed);
      for (const each of earlier) await perform(raced.fs, each, true);
      const race = async ({ call, isSync, delay }) => {
        for (let left = delay; left > 0; left--) await nextTick();
        return { call, result: await perform(raced.fs, call, isSync) };
      };
      const outcomes = await scheduler.waitFor(Promise.all(all.map(race)));

      // A sync call cannot wait for a commit, nor race a link against a write in a sandbox's base.
      const mayBeBusy = all.some(({ call }) =>
        (isOverlay ? ['commit'] : ['rename', 'symlink', 'link']).includes(call[0]),
      );
      const done = outcomes.filter(({ result }) => !(mayBeBusy && result?.code === 'EBUSY'));
      for (const order of permutationsOf(done)) {
        const serial = createStack(stack);
        for (const each of earlier) await perform(serial.fs, each, true);
        const results = [];
        for (const { call } of order)
          results.push({ call, result: await perform(serial.fs, call, true) });
        if (
          isDeepStrictEqual(results, order) &&
          isDeepStrictEqual(finalStateOf(serial), finalStateOf(raced))
        )
          return;
      }
      assert.fail(
        `No order gives ${inspect({ outcomes, end: finalStateOf(raced) }, { depth: 4 })}`,
      );
    }

    return fc.assert(
      fc.asyncProperty(fc.array(ordinary, { maxLength: 6 }), racers, fc.scheduler(), property),
      seeded(80),
    );
  },
);
