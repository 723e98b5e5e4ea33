// Compares `copyTree` with rsync on random trees.
import { execFileSync, spawnSync } from 'node:child_process';
import { linkSync } from 'node:fs';
import { copyTree, copyTreeSync, nodeFs, readTreeSync, walkSync } from 'treeport';
import { testDrive } from 'treeport/testing';
import { expect, test } from 'vitest';
import { seeded } from '@treeport/test-support/seeded';
import { snapshot } from '@treeport/test-support/snapshot';
import { directoryModes, writeWithModes, randomTree } from './support/random-trees.ts';
import fc from 'fast-check';

const lacksRsync = spawnSync('rsync', ['--version']).status !== 0;

// Files of equal size have equal content here. For files that differ only in content and mode,
// rsync would set the mode and keep the stale bytes, while treeport copies the file.
const tree = fc.tuple(randomTree({ contents: ['', 'x', 'xyz'] }), directoryModes());

// CI installs rsync, so there this test fails rather than skips.
test.skipIf(lacksRsync && !process.env.CI)(
  'a deleting copy leaves the same tree as `rsync -a --delete`',
  () =>
    fc.assert(
      fc.asyncProperty(tree, tree, fc.boolean(), async (source, destination, isSync) => {
        await using drive = await testDrive({}, { backend: 'disk' });
        const [src, ours, theirs] = ['src', 'ours', 'theirs'].map((name) => drive.path(name));
        writeWithModes(nodeFs, src, ...source, 7000);
        writeWithModes(nodeFs, ours, ...destination, 9000);
        writeWithModes(nodeFs, theirs, ...destination, 9000);

        execFileSync('rsync', ['-a', '--delete', `${src}/`, `${theirs}/`]);
        const copy = isSync ? copyTreeSync : copyTree;
        await copy(src, ours, { deleteExtraneous: true, allowEmptySource: true });

        const snapshotOf = (root) => snapshot(nodeFs, root, { times: true });
        expect(snapshotOf(ours)).toEqual(snapshotOf(theirs));
      }),
      seeded(40),
    ),
);

const filesIn = (root) => [...walkSync(root, { types: ['file'] })];

/** For each file, the first of its hard links. */
function firstNames(root) {
  const files = filesIn(root).map((entry) => ({ ...entry, id: nodeFs.sync.lstat(entry.path).id }));
  return files.map(({ id }) => files.find((other) => other.id === id).relativePath);
}

test.skipIf(lacksRsync && !process.env.CI)(
  'a deleting copy with hard links and excludes leaves the same tree as `rsync -aH --delete`',
  () =>
    fc.assert(
      fc.asyncProperty(
        tree,
        tree,
        fc.subarray(['*.txt', '/B', 'a/d.flac']),
        async (source, destination, exclude) => {
          await using drive = await testDrive({}, { backend: 'disk' });
          const [src, ours, theirs] = ['src', 'ours', 'theirs'].map((name) => drive.path(name));
          writeWithModes(nodeFs, src, source[0], [0o755], 7000);
          for (const [index, { path }] of filesIn(src).entries())
            linkSync(path, `${src}/${'A-z'[index % 3]}${index}`);
          for (const root of [ours, theirs]) writeWithModes(nodeFs, root, ...destination, 9000);

          // A pattern with a slash starts at the root for git, and anywhere for rsync.
          const flags = exclude.map((pattern) => `--exclude=${pattern.replace(/^a/, '/a')}`);
          const { status } = spawnSync('rsync', [
            '-aH',
            // Otherwise it can wait for ever for a hard link whose first name it could not write.
            '--no-inc-recursive',
            '--delete',
            ...flags,
            `${src}/`,
            `${theirs}/`,
          ]);
          const options = { exclude, preserve: { hardLinks: true }, errorAction: 'continue' };
          const { failures } = await copyTree(src, ours, {
            ...options,
            deleteExtraneous: true,
            allowEmptySource: true,
          });

          expect(failures.length > 0).toBe(status !== 0);
          // Where an excluded file keeps a directory in the way, rsync deletes the rest of it all the same.
          fc.pre(status === 0);
          expect(firstNames(ours)).toEqual(firstNames(theirs));
          const contents = (root) => readTreeSync(nodeFs, root);
          expect(contents(ours)).toEqual(contents(theirs));
        },
      ),
      seeded(15),
    ),
);
