// The trials `scale` and `wide`, which check that time grows linearly with the size of a tree or of
// one directory, and `compareSizes`, which builds trials of that kind.
import type { FileSystem } from 'treeport';
import { createTree } from '../harness/trees.ts';
import type { Contender, RoundPaths, Trial } from '../harness/trial.ts';

/** Sets up work on a source of `size` entries. The work returns how many entries it processed. */
export type CountingWork = (paths: RoundPaths, size: number) => Promise<() => Promise<number>>;

const label = (name: string, size: number) => `${name}, ${size.toLocaleString('en')}`;

/**
 * Returns the part of a cold trial that runs each work at two sizes, and reports the ratio of the
 * larger to the smaller. The trial must create its inputs at `<source>/<size>`.
 */
export function compareSizes(
  sizes: [number, number],
  target: number,
  works: Record<string, CountingWork>,
) {
  const contenders = Object.entries(works).flatMap(([name, setUp]) =>
    sizes.map((size): Contender => ({
      name: label(name, size),
      isAsync: true,
      prepare: ({ source, destination }) =>
        setUp({ source: `${source}/${size}`, destination }, size),
      outcome: (count: number) => (count === size ? 'every entry' : `${count} of ${size}`),
    })),
  );
  const [small, large] = sizes;
  const ratioFor = (name: string) => ({ of: label(name, large), to: label(name, small), target });
  return { contenders, ratios: Object.keys(works).map(ratioFor), isCold: true };
}

const ENTRY_COUNTS: [number, number] = [100_000, 1_000_000];

export const scaleTrial: Trial = {
  id: 'scale',
  rounds: 3,
  title: 'Ten times the entries, with a heap of 64 MiB',
  nodeFlags: ['--max-old-space-size=64'],
  createSource(source) {
    for (const size of ENTRY_COUNTS) {
      createTree(`${source}/${size}`, { files: size * 0.9, directories: size * 0.1 });
    }
  },
  ...compareSizes(ENTRY_COUNTS, 12, {
    async walk({ source }) {
      const { walk } = await import('treeport');
      return async () => {
        const entries = walk(source);
        // The size includes the root, which `walk` does not yield.
        let count = 1;
        while (!(await entries.next()).done) count++;
        return count;
      };
    },
    async 'collect: false'({ source, destination }) {
      const { copyTree } = await import('treeport');
      return async () => {
        const { count, copied } = await copyTree(source, destination, { collect: false });
        return count + copied;
      };
    },
  }),
};

const DIRECTORY_WIDTHS: [number, number] = [50_000, 200_000];

type FsFactory = (treeport: typeof import('treeport'), source: string, files: number) => unknown;

/** Copies, and then copies again with deletion on, which must match up two long listings. */
function copyTwice(createFs: FsFactory): CountingWork {
  return async ({ source, destination }, files) => {
    const treeport = await import('treeport');
    const fs = (await createFs(treeport, source, files)) as FileSystem;
    return async () => {
      await treeport.copyTree(source, destination, { fs });
      const again = await treeport.copyTree(source, destination, { fs, deleteExtraneous: true });
      return again.unchanged;
    };
  };
}

export const wideDirectoryTrial: Trial = {
  id: 'wide',
  rounds: 1,
  title: 'Four times the files in one directory, copied twice (quadratic work would give 16)',
  createSource(source) {
    for (const files of DIRECTORY_WIDTHS)
      createTree(`${source}/${files}`, { files, directories: 1 });
  },
  ...compareSizes(DIRECTORY_WIDTHS, 8, {
    disk: copyTwice(({ nodeFs }) => nodeFs),
    overlay: copyTwice(({ overlayFs, nodeFs }) => overlayFs(nodeFs)),
    confined: copyTwice(({ confineFs, nodeFs }) => confineFs(nodeFs, '/')),
    memory: copyTwice(async (_, source, files) => {
      const fs = (await import('treeport/memory')).memoryFs();
      createTree(source, { files, directories: 1 }, fs.nodeApi);
      return fs;
    }),
  }),
};
