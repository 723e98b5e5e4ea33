// Compares `--exclude-from` with the real rsync.
import { execFileSync, spawnSync } from 'node:child_process';
import { nodeFs, walkSync } from 'treeport';
import { testDrive } from 'treeport/testing';
import { expect, test } from 'vitest';
import { runCli } from '@treeport/test-support/run-cli';
import { seeded } from '@treeport/test-support/seeded';
import fc from 'fast-check';

// CI installs rsync, so there these tests fail rather than skip.
const testWithRsync = test.skipIf(
  spawnSync('rsync', ['--version']).status !== 0 && !process.env.CI,
);

const directory = (depth) =>
  fc.record(
    {
      ...Object.fromEntries(
        ['x', 'ax', 'a.c', '#c', 'x y', '!x'].map((name) => [name, fc.constant('')]),
      ),
      ...(depth > 0 &&
        Object.fromEntries(['a', 'b', 'ab'].map((name) => [name, directory(depth - 1)]))),
    },
    { requiredKeys: [], noNullPrototype: true },
  );
const tree = fc.record(
  { a: directory(2), b: directory(1), x: fc.constant('') },
  { noNullPrototype: true },
);

const name = fc.constantFrom(
  ...['a', 'a', 'b', 'ab', 'x', 'x', '*', '*', '**', '***', '*.c', 'a*', '?', '[ab]', '[!a]*'],
  ...['a**', '**x', 'a**x', '#c', 'x y', '!x', '\\a', '\\a*'],
);
const pattern = fc
  .tuple(
    fc.constantFrom('', '', '/'),
    fc.array(name, { minLength: 1, maxLength: 3 }),
    fc.constantFrom('', '', '/'),
  )
  .map(([start, names, end]) => start + names.join('/') + end);
const lineWith = (...prefixes) =>
  fc.tuple(fc.constantFrom(...prefixes), pattern).map((parts) => parts.join(''));
const ruleFile = fc
  .tuple(
    fc.array(
      fc.oneof(
        { weight: 12, arbitrary: lineWith('- ', '- ', '+ ', '+ ', '', '; ') },
        fc.constantFrom('!', '+ */'),
      ),
      { maxLength: 5 },
    ),
    lineWith('- ', '+ '),
  )
  .map(([lines, last]) => [...lines, last].join('\n'));

const pathsIn = (root) => [...walkSync(root)].map(({ relativePath }) => relativePath);

/** Runs both programs on equal trees, and returns the paths before and after each. */
async function runBoth({ src, dst, rules, sources }) {
  await using drive = await testDrive({ src, ours: dst, theirs: dst, rules }, { backend: 'disk' });
  const from = sources.map((each) => `${drive.path('src')}/${each}`);
  const flags = ['--delete', `--exclude-from=${drive.path('rules')}`];
  execFileSync('rsync', ['-a', ...flags, ...from, drive.path('theirs')]);
  const argv = ['copy', '--allow-empty-source', '--json', ...flags, ...from, drive.path('ours')];
  const before = pathsIn(drive.path('ours'));
  const { code, stdout } = await runCli(nodeFs, argv);
  const [ours, theirs] = [pathsIn(drive.path('ours')), pathsIn(drive.path('theirs'))];
  // The pattern lint may reject an odd pattern. The run must then have changed nothing.
  if (code === 2) expect([JSON.parse(stdout).error.code, ours]).toEqual(['IGNORED_FILTER', before]);
  fc.pre(code !== 2);
  return { before, ours, theirs };
}

testWithRsync('--exclude-from with rsync rules leaves the same tree as `rsync -a --delete`', () =>
  fc.assert(
    fc.asyncProperty(
      tree,
      tree,
      ruleFile,
      fc.constantFrom([''], [''], ['a', 'b', 'x']),
      async (src, dst, rules, sources) => {
        const { ours, theirs } = await runBoth({ src, dst, rules, sources });
        expect(ours).toEqual(theirs);
      },
    ),
    seeded(60),
  ),
);

testWithRsync('--exclude-from with unprefixed patterns deletes nothing that rsync keeps', () =>
  fc.assert(
    fc.asyncProperty(tree, tree, fc.array(lineWith('', '', '!')), async (src, dst, lines) => {
      const { before, ours, theirs } = await runBoth({
        src,
        dst,
        rules: lines.join('\n'),
        sources: [''],
      });
      expect(ours).toEqual(expect.arrayContaining(before.filter((path) => theirs.includes(path))));
    }),
    seeded(25),
  ),
);
