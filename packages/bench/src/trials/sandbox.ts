import type { SyncFileSystem } from 'treeport';
import { createTree } from '../harness/trees.ts';
import type { Contender, Trial } from '../harness/trial.ts';
import { SMALL_FILES } from './copy.ts';

type Treeport = typeof import('treeport');

/** Gives a file system, and the path at which it shows the source. */
type Stack = (treeport: Treeport, source: string) => [SyncFileSystem, string];

const RULES = { hide: ['.env*', '*.key', 'secrets/'], readOnly: ['.git'] };

const STACKS = {
  disk: ({ nodeFs }, source) => [nodeFs, source],
  overlay: (t, source) => [t.overlayFs(t.nodeFs), source],
  confined: (t, source) => [t.confineFs(t.nodeFs, source), '/'],
  'overlay on confined': (t, source) => [t.overlayFs(t.confineFs(t.nodeFs, source)), '/'],
  'overlay on rules': (t, source) => [t.overlayFs(t.confineFs(t.nodeFs, source, RULES)), '/'],
} satisfies Record<string, Stack>;

/** Walks a tree and reads each file. */
function reading(name: string, stack: Stack, isAsync: boolean, folder = ''): Contender {
  return {
    name,
    isAsync,
    async prepare({ source }) {
      const treeport = await import('treeport');
      const [fs, root] = stack(treeport, source + folder);
      let [files, sum] = [0, 0];
      const add = (bytes: Uint8Array) => {
        files++;
        sum += bytes.length + (bytes.at(-1) ?? 0);
      };
      return async () => {
        if (isAsync) {
          for await (const { path, type } of treeport.walk(root, { fs }))
            if (type === 'file') add(await fs.readFile(path));
        } else {
          for (const { path, type } of treeport.walkSync(root, { fs }))
            if (type === 'file') add(fs.sync.readFile(path));
        }
        return `${files} files, summing to ${sum}`;
      };
    },
    outcome: (summary: string) => summary,
  };
}

const MODES = ['async', 'sync'];
const TARGETS: Partial<Record<string, number>> = { confined: 2, 'overlay on confined': 3 };

export const sandboxTrial: Trial = {
  id: 'sandbox',
  title: 'Walk 20,000 files in 2,000 directories, and read each',
  createSource: (source) => createTree(source, SMALL_FILES),
  contenders: MODES.flatMap((mode) =>
    Object.entries(STACKS).map(([name, stack]) =>
      reading(`${name}, ${mode}`, stack, mode === 'async'),
    ),
  ),
  ratios: MODES.flatMap((mode) =>
    Object.keys(STACKS)
      .filter((name) => name !== 'disk')
      .map((name) => ({ of: `${name}, ${mode}`, to: `disk, ${mode}`, target: TARGETS[name] })),
  ),
};

const DEPTHS = [50, 200];
const DEEP_STACKS = ['disk', 'confined', 'overlay on rules'] as const;

export const deepPathTrial: Trial = {
  id: 'deep',
  title: 'Read 5,000 files at four times the depth (quadratic work would give 16)',
  createSource(source) {
    for (const depth of DEPTHS) {
      const shape = { files: 5000, directories: 1, maxBytes: 1024 };
      createTree(`${source}/${depth}${'/d'.repeat(depth)}`, shape);
    }
  },
  contenders: DEEP_STACKS.flatMap((name) =>
    DEPTHS.map((depth) => reading(`${name}, ${depth}`, STACKS[name], true, `/${depth}`)),
  ),
  ratios: DEEP_STACKS.map((name) => ({ of: `${name}, 200`, to: `${name}, 50`, target: 4 })),
};
