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
const START = { a: 'the first file', d: { a: 'one below', d: {} } };

function laid(fs) {
  removeTreeSync(fs, root);
  writeTreeSync(fs, root, START);
  return fs;
}

function sandbox() {
  realFs.mkdirSync(`${scratch}/jail`, { recursive: true });
  return confineFs(nodeFs, `${scratch}/jail`);
}

const ASYNC = ['callback', 'promise'];

/** Each gives the adapter whose tree is compared, and `shown` makes the one that the facade gets. */
const stacks = {
  memory: { make: () => laid(memoryFs()) },
  'an overlay on the disk': { make: () => overlayFs(laid(nodeFs)) },
  'a sandbox': { make: () => laid(sandbox()) },
  'an adapter without sync': {
    make: () => laid(memoryFs()),
    shown: (fs) => ({ ...fs, sync: undefined }),
    forms: ASYNC,
  },
  'an adapter with the required operations alone': {
    make: () => laid(memoryFs()),
    shown: minimalAdapter,
    forms: ASYNC,
    onlyContent: true,
  },
};

async function playAll(player, script, isPlayed = () => true) {
  const log = [];
  for (const [form, call] of script) {
    if (isPlayed(form, call, player))
      log.push({ form, call, answer: await player.play(form, call) });
  }
  await player.closeAll();
  return log;
}

test.each(Object.entries(stacks))('%s answers as node:fs does', async (_, stack) => {
  const { make, shown = (fs) => fs, onlyContent } = stack;
  const settings = { modes: !onlyContent };
  const treeOf = (fs) =>
    Object.entries(snapshot(fs, root)).map(([path, text]) => [
      path,
      onlyContent ? text.replace(/ \d+/, '') : text,
    ]);
  const property = fc.asyncProperty(randomCalls(stack), async (script) => {
    laid(nodeFs);
    const expected = await playAll(new CallRunner(realFs, root, settings), script, isNodeReliable);
    const expectedTree = treeOf(nodeFs);

    const fs = make();
    const played = expected.map(({ form, call }) => [form, call]);
    const actual = await playAll(new CallRunner(toNodeFs(shown(fs)), root, settings), played);
    for (const [at, step] of expected.entries()) expect(actual[at]).toEqual(step);
    expect(treeOf(fs)).toEqual(expectedTree);
  });
  await fc.assert(property, seeded(40));
});
