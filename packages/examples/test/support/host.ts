import { confineFs, writeTree } from 'treeport';
import { test as base } from 'treeport/vitest';

/** Adds `hostWith(tree)`: a host whose `/` and working directory are the drive, on 5 March 2024. */
export const test = base.extend({ backend: process.env.TREEPORT_BACKEND }).extend({
  hostWith: ({ drive, writer }, use) =>
    use(async (tree) => {
      await writeTree(drive.fs, drive.root, tree);
      const now = () => new Date(2024, 2, 5, 23, 59);
      return { fs: confineFs(drive.fs, drive.root), krayon: writer.krayon, now };
    }),
});
