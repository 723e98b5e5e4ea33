// The trials `sandbox` and `deep`: the overhead of reading through `confineFs` and `overlayFs`, and
// how it grows with the depth of a path.
import type { SyncFileSystem } from 'treeport';
import { SMALL_FILES, createTree } from '../harness/trees.ts';
import type { Contender, Trial } from '../harness/trial.ts';

type Treeport = typeof import('treeport');

/** Builds a stack of wrappers on the disk. Returns it, with the source's path inside it. */
type Stack = (treeport: Treeport, source: string) => [SyncFileSystem, string];

const RULES = { hide: ['.env*', '*.key', 'secrets/'], readOnly: ['.git'] };

const STACKS = {
  disk: ({ nodeFs }, source) => [nodeFs, source],
  overlay: ({ overlayFs, nodeFs }, source) => [overlayFs(nodeFs), source],
  confined: ({ confineFs, nodeFs }, source) => [confineFs(nodeFs, source), '/'],
  'overlay on confined': ({ overlayFs, confineFs, nodeFs }, source) => [
    overlayFs(confineFs(nodeFs, source)),
    '/',
  ],
  'overlay on rules': ({ overlayFs, confineFs, nodeFs }, source) => [
    overlayFs(confineFs(nodeFs, source, RULES)),
    '/',
  ],
} satisfies Record<string, Stack>;

/** Returns a contender that walks the source, or a subdirectory of it, and reads every file. */
function readAllFiles(name: string, stack: Stack, isAsync: boolean, subdirectory = ''): Contender {
  return {
    name,
    isAsync,
    async prepare({ source }) {
      const treeport = await import('treeport');
      const [fs, root] = stack(treeport, source + subdirectory);
      let [files, sum] = [0, 0];
      const addToChecksum = (bytes: Uint8Array) => {
        files++;
        sum += bytes.length + (bytes.at(-1) ?? 0);
      };
      return async () => {
        if (isAsync) {
          for await (const { path, type } of treeport.walk(root, { fs }))
            if (type === 'file') addToChecksum(await fs.readFile(path));
        } else {
          for (const { path, type } of treeport.walkSync(root, { fs }))
            if (type === 'file') addToChecksum(fs.sync.readFile(path));
        }
        return `${files} files, summing to ${sum}`;
      };
    },
    outcome: (summary: string) => summary,
  };
}

const MODES = ['async', 'sync'];
/** The target ratios to the plain disk, by stack. */
const TARGETS: Partial<Record<string, number>> = { confined: 2, 'overlay on confined': 3 };

export const sandboxTrial: Trial = {
  id: 'sandbox',
  title: 'Walk 20,000 files in 2,000 directories, and read each',
  createSource: (source) => createTree(source, SMALL_FILES),
  contenders: MODES.flatMap((mode) =>
    Object.entries(STACKS).map(([name, stack]) =>
      readAllFiles(`${name}, ${mode}`, stack, mode === 'async'),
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
    DEPTHS.map((depth) => readAllFiles(`${name}, ${depth}`, STACKS[name], true, `/${depth}`)),
  ),
  ratios: DEEP_STACKS.map((name) => ({ of: `${name}, 200`, to: `${name}, 50`, target: 4 })),
};
