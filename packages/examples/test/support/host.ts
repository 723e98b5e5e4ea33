import { confineFs, writeTree } from 'treeport';
import { test as base } from 'treeport/vitest';

/**
 * Returns a `test` on the given backend, with the fixture `hostWith(tree)`. The fixture returns an
 * `ExampleHost` whose root and working directory hold the tree, and whose date is 5 March 2024.
 */
export const testOn = (backend) =>
  base.extend({ backend }).extend({
    hostWith: ({ drive, writer }, use) =>
      use(async (tree) => {
        await writeTree(drive.fs, drive.root, tree);
        const now = () => new Date(2024, 2, 5, 23, 59);
        return { fs: confineFs(drive.fs, drive.root), krayon: writer.krayon, now };
      }),
  });

/** For `.both` test files, which run once in memory and once on disk. */
export const test = testOn(process.env.TREEPORT_BACKEND);
