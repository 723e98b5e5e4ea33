// Runs the same random calls on the real `node:fs` and on the facade, and compares every result and
// the final trees.
import realFs from 'node:fs';
import { tmpdir } from 'node:os';
import { confineFs, nodeFs, overlayFs, removeTreeSync, writeTreeSync } from 'treeport';
import { toNodeFs } from 'treeport/interop';
import { memoryFs } from 'treeport/memory';
import { afterAll, expect, test } from 'vitest';
import { minimalAdapter } from '@treeport/test-support/adapters';
import { seeded } from '@treeport/test-support/seeded';
import { snapshot } from '@treeport/test-support/snapshot';
import { isNodeReliable } from '../support/node-oracle.ts';
import { randomCalls, CallRunner } from '../support/random-node-calls.ts';
import fc from 'fast-check';

const scratch = realFs.realpathSync(realFs.mkdtempSync(`${tmpdir()}/treeport-`));
afterAll(() => removeTreeSync(nodeFs, scratch));

const root = `${scratch}/root`;
const INITIAL_TREE = { a: 'the first file', d: { a: 'one below', d: {} } };

function withInitialTree(fs) {
  removeTreeSync(fs, root);
  writeTreeSync(fs, root, INITIAL_TREE);
  return fs;
}

function sandbox() {
  realFs.mkdirSync(`${scratch}/jail`, { recursive: true });
  return confineFs(nodeFs, `${scratch}/jail`);
}

const ASYNC_STYLES = ['callback', 'promise'];

/** `create` returns the adapter whose tree is compared. The facade gets `restrict(adapter)`. */
const stacks = {
  memory: { create: () => withInitialTree(memoryFs()) },
  'an overlay on the disk': { create: () => overlayFs(withInitialTree(nodeFs)) },
  'a sandbox': { create: () => withInitialTree(sandbox()) },
  'an adapter without sync': {
    create: () => withInitialTree(memoryFs()),
    restrict: (fs) => ({ ...fs, sync: undefined }),
    styles: ASYNC_STYLES,
  },
  'an adapter with only the required operations': {
    create: () => withInitialTree(memoryFs()),
    restrict: minimalAdapter,
    styles: ASYNC_STYLES,
    onlyContent: true,
  },
};

async function runAll(runner, script, shouldRun = () => true) {
  const log = [];
  for (const [style, call] of script) {
    if (shouldRun(style, call, runner))
      log.push({ style, call, outcome: await runner.run(style, call) });
  }
  await runner.closeAll();
  return log;
}

test.each(Object.entries(stacks))(
  'toNodeFs on %s matches node:fs for random calls',
  async (_, stack) => {
    const { create, restrict = (fs) => fs, onlyContent } = stack;
    const settings = { modes: !onlyContent };
    const treeOf = (fs) =>
      Object.entries(snapshot(fs, root)).map(([path, text]) => [
        path,
        onlyContent ? text.replace(/ \d+/, '') : text,
      ]);
    const property = fc.asyncProperty(randomCalls(stack), async (script) => {
      withInitialTree(nodeFs);
      const expected = await runAll(new CallRunner(realFs, root, settings), script, isNodeReliable);
      const expectedTree = treeOf(nodeFs);

      const fs = create();
      const reliableCalls = expected.map(({ style, call }) => [style, call]);
      const actual = await runAll(
        new CallRunner(toNodeFs(restrict(fs)), root, settings),
        reliableCalls,
      );
      for (const [index, step] of expected.entries()) expect(actual[index]).toEqual(step);
      expect(treeOf(fs)).toEqual(expectedTree);
    });
    await fc.assert(property, seeded(40));
  },
);
