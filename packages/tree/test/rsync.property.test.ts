import { execFileSync, spawnSync } from 'node:child_process';
import fc from 'fast-check';
import { copyTree, copyTreeSync, nodeFs } from 'treeport';
import { testDrive } from 'treeport/testing';
import { expect, test } from 'vitest';
import { seeded } from '../../fs/test/support/seeded.ts';
import { snapshot } from '../../fs/test/support/snapshot.ts';
import { directoryModes, lay, randomTree } from './support/random-trees.ts';

const lacksRsync = spawnSync('rsync', ['--version']).status !== 0;

// Files of one size are alike here. Were they not, and differed in nothing else but their mode,
// rsync would set the mode and keep the stale bytes, where treeport copies the file.
const tree = fc.tuple(randomTree({ contents: ['', 'x', 'xyz'] }), directoryModes());

// CI installs rsync, so there this test fails rather than skips.
test.skipIf(lacksRsync && !process.env.CI)('a deleting copy ends as `rsync -a --delete` does', () =>
  fc.assert(
    fc.asyncProperty(tree, tree, fc.boolean(), async (source, destination, isSync) => {
      await using drive = await testDrive({}, { backend: 'disk' });
      const [src, ours, theirs] = ['src', 'ours', 'theirs'].map((name) => drive.path(name));
      lay(nodeFs, src, ...source, 7000);
      lay(nodeFs, ours, ...destination, 9000);
      lay(nodeFs, theirs, ...destination, 9000);

      execFileSync('rsync', ['-a', '--delete', `${src}/`, `${theirs}/`]);
      const copy = isSync ? copyTreeSync : copyTree;
      await copy(src, ours, { deleteExtraneous: true, allowEmptySource: true });

      const look = (root) => snapshot(nodeFs, root, { times: true });
      expect(look(ours)).toEqual(look(theirs));
    }),
    seeded(40),
  ),
);
