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

// These are several calls in the test, or, for a sandbox's recursive mkdir, in its base.
const isOneCall =
  (isOverlay) =>
  ([name, , options]) =>
    !name.startsWith('open') && (isOverlay || !options?.recursive);

function* ordersOf(items) {
  if (items.length === 0) yield [];
  for (const [at, item] of items.entries()) {
    for (const rest of ordersOf(items.toSpliced(at, 1))) yield [item, ...rest];
  }
}

function fresh(stack, wrap = (store) => store) {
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

const endOf = ({ store, fs }) => [store, fs].map((each) => snapshot(each, '/top'));

test.each(Object.keys(stacks))('on %s, any mix of calls in flight is some serial order', (name) => {
  const stack = stacks[name];
  const isOverlay = name.startsWith('an overlay');
  const ordinary = renameHeavyCall().filter(isOneCall(isOverlay));
  const ending = fc.constantFrom(['discard'], ['commit'], ['commitSync']);
  const call = isOverlay
    ? fc.oneof({ weight: 8, arbitrary: ordinary }, { weight: 1, arbitrary: ending })
    : ordinary;
  const racers = fc.array(fc.record({ call, isSync: fc.boolean(), delay: fc.nat(8) }), {
    minLength: 2,
    maxLength: 4,
  });

  async function property(earlier, all, scheduler) {
    const turn = () => scheduler.schedule(Promise.resolve());
    // Each async call of the base takes effect at one moment, and is answered at a later one.
    const delayed = (store) => ({
      ...intercept(store, (operation, args) =>
        turn()
          .then(() => store.sync[operation](...args))
          .finally(turn),
      ),
      sync: store.sync,
    });
    const raced = fresh(stack, delayed);
    for (const each of earlier) await perform(raced.fs, each, true);
    const race = async ({ call, isSync, delay }) => {
      for (let left = delay; left > 0; left--) await turn();
      return { call, answer: await perform(raced.fs, call, isSync) };
    };
    const outcomes = await scheduler.waitFor(Promise.all(all.map(race)));

    // A sync call cannot wait for a commit, nor race a link against a write in a sandbox's base.
    const mayBeBusy = all.some(({ call }) =>
      (isOverlay ? ['commit'] : ['rename', 'symlink', 'link']).includes(call[0]),
    );
    const done = outcomes.filter(({ answer }) => !(mayBeBusy && answer?.code === 'EBUSY'));
    for (const order of ordersOf(done)) {
      const serial = fresh(stack);
      for (const each of earlier) await perform(serial.fs, each, true);
      const answers = [];
      for (const { call } of order)
        answers.push({ call, answer: await perform(serial.fs, call, true) });
      if (isDeepStrictEqual(answers, order) && isDeepStrictEqual(endOf(serial), endOf(raced)))
        return;
    }
    assert.fail(`No order gives ${inspect({ outcomes, end: endOf(raced) }, { depth: 4 })}`);
  }

  return fc.assert(
    fc.asyncProperty(fc.array(ordinary, { maxLength: 6 }), racers, fc.scheduler(), property),
    seeded(80),
  );
});
