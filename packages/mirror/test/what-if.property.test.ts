import fc from 'fast-check';
import { copyTree, copyTreeSync } from 'treeport/core';
import { memoryFs } from 'treeport/memory';
import { testDrive } from 'treeport/testing';
import { expect, test } from 'vitest';
import { seeded } from '@treeport/test-support/seeded';
import { snapshot } from '@treeport/test-support/snapshot';
import { directoryModes, lay, randomOptions, randomTree } from './support/random-trees.ts';

const scenario = fc.record({
  // In memory a mode of 0 shuts a file, which makes failures that a preview must foresee.
  src: randomTree({ modes: [0o644, 0o644, 0o755, 0o444, 0o000] }),
  dst: fc.option(randomTree()),
  modes: fc.tuple(directoryModes(), directoryModes()),
  options: randomOptions,
  isAcross: fc.boolean(),
  visits: fc.boolean(),
});

function visit({ name }, { destination, destinationFs, copied }) {
  if (copied > 0) destinationFs.sync.writeFile(`${destination}/list`, name);
  return { product: copied, prune: name === 'c.txt', stop: name === 'd.flac' };
}

/** Plays the scenario on fresh storage, and tells what it returned and left, in terms of `@`. */
async function play(backend, { src, dst, modes, options, isAcross, visits }, copy, whatIf) {
  await using drive = await testDrive({}, { backend });
  const { fs, root } = drive;
  const destinationFs = isAcross ? memoryFs({ [root]: {} }) : fs;
  lay(fs, `${root}/src`, src, modes[0], 7000);
  if (dst) lay(destinationFs, `${root}/dst`, dst, modes[1], 9000);
  const look = () => [fs, destinationFs].map((each) => snapshot(each, root, { times: true }));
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

  const before = look();
  let result;
  try {
    result = await run({ whatIf, visit: visits ? visit : undefined });
  } catch (error) {
    expect(error.code).toMatch(/^(EMPTY_SOURCE|TOO_MANY_DELETES)$/);
    expect(look()).toEqual(before);
    return { refusal: error.code };
  }
  const { pending, commit, ...common } = result;
  if (whatIf) {
    expect(look()).toEqual(before);
    const key = ({ kind, type, path, size }) => [path, kind, type, size].join();
    if (!visits) expect(pending.map(key).sort()).toEqual(result.changes.map(key).sort());
    await commit();
  }
  const trees = look();
  if (!visits && options.overwrite !== 'always') expect((await run()).changes).toEqual([]);
  return portable({ result: common, trees });
}

test.each([
  ['memory', 120],
  ['disk', 40],
])('on %s, a what-if and its commit equal the real run, and sync equals async', (backend, runs) =>
  fc.assert(
    fc.asyncProperty(scenario, async (given) => {
      const real = await play(backend, given, copyTreeSync, false);
      expect(await play(backend, given, copyTree, false)).toEqual(real);
      expect(await play(backend, given, copyTreeSync, true)).toEqual(real);
      expect(await play(backend, given, copyTree, true)).toEqual(real);
    }),
    seeded(runs),
  ),
);
