// On random trees and options, a dry run with its commit must equal the real run.
import fc from 'fast-check';
import { copyTree, copyTreeSync } from 'treeport/core';
import { memoryFs } from 'treeport/memory';
import { testDrive } from 'treeport/testing';
import { expect, test } from 'vitest';
import { seeded } from '@treeport/test-support/seeded';
import { snapshot } from '@treeport/test-support/snapshot';
import {
  directoryModes,
  writeWithModes,
  randomOptions,
  randomTree,
} from './support/random-trees.ts';

const scenario = fc.record({
  // In memory a mode of 0 makes a file unreadable, which causes failures that a dry run must predict.
  src: randomTree({ modes: [0o644, 0o644, 0o755, 0o444, 0o000] }),
  dst: fc.option(randomTree()),
  modes: fc.tuple(directoryModes(), directoryModes()),
  options: randomOptions,
  usesTwoFileSystems: fc.boolean(),
  visits: fc.boolean(),
});

function visit({ name }, { destination, destinationFs, copied }) {
  if (copied > 0) destinationFs.sync.writeFile(`${destination}/list`, name);
  return { product: copied, prune: name === 'c.txt', stop: name === 'd.flac' };
}

/** Runs a scenario on a fresh file system. Returns its result and trees, with the root written as `@`. */
async function runScenario(
  backend,
  { src, dst, modes, options, usesTwoFileSystems, visits },
  copy,
  whatIf,
) {
  await using drive = await testDrive({}, { backend });
  const { fs, root } = drive;
  const destinationFs = usesTwoFileSystems ? memoryFs({ [root]: {} }) : fs;
  writeWithModes(fs, `${root}/src`, src, modes[0], 7000);
  if (dst) writeWithModes(destinationFs, `${root}/dst`, dst, modes[1], 9000);
  const snapshots = () => [fs, destinationFs].map((each) => snapshot(each, root, { times: true }));
  const portable = (value) =>
    JSON.parse(
      JSON.stringify(value)
        .replaceAll(root, '@')
        .replace(/ @\d{12,}/g, ' now'),
    );
  const run = (more) =>
    copy(`${root}/src`, `${root}/dst`, {
      ...options,
      fs,
      destinationFs,
      errorAction: 'continue',
      ...more,
    });

  const before = snapshots();
  let result;
  try {
    result = await run({ whatIf, visit: visits ? visit : undefined });
  } catch (error) {
    expect(error.code).toMatch(/^(EMPTY_SOURCE|TOO_MANY_DELETES)$/);
    expect(snapshots()).toEqual(before);
    return { errorCode: error.code };
  }
  const { pending, commit, ...common } = result;
  if (whatIf) {
    expect(snapshots()).toEqual(before);
    const key = ({ kind, type, path, size }) => [path, kind, type, size].join();
    if (!visits) expect(pending.map(key).sort()).toEqual(result.changes.map(key).sort());
    await commit();
  }
  const trees = snapshots();
  if (!visits && options.overwrite !== 'always') expect((await run()).changes).toEqual([]);
  return portable({ result: common, trees });
}

test.each([
  ['memory', 120],
  ['disk', 40],
])('on %s, a dry run and its commit equal the real run, and sync equals async', (backend, runs) =>
  fc.assert(
    fc.asyncProperty(scenario, async (sample) => {
      const real = await runScenario(backend, sample, copyTreeSync, false);
      expect(await runScenario(backend, sample, copyTree, false)).toEqual(real);
      expect(await runScenario(backend, sample, copyTreeSync, true)).toEqual(real);
      expect(await runScenario(backend, sample, copyTree, true)).toEqual(real);
    }),
    seeded(runs),
  ),
);
