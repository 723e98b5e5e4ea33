// The trial `walk`: listing every path of a tree, compared with fdir.
import { digestList, createTree } from '../harness/trees.ts';
import type { Contender, Trial } from '../harness/trial.ts';

const outcome = (paths: string[]) => digestList(paths);

function fdirContender(name: string, method: 'sync' | 'withPromise'): Contender {
  return {
    name,
    async prepare({ source }) {
      const { fdir } = await import('fdir');
      return () => new fdir().withFullPaths().withDirs().crawl(source)[method]();
    },
    // Unlike `walk`, fdir includes the root and ends each directory's path with a slash.
    outcome: (paths: string[]) => outcome(paths.slice(1).map((path) => path.replace(/\/$/, ''))),
  };
}

export const walkTrial: Trial = {
  id: 'walk',
  title: 'Walk 100,000 files in 10,000 directories',
  createSource: (source) => createTree(source, { files: 100_000, directories: 10_000 }),
  rounds: 15,
  contenders: [
    {
      name: 'walkSync',
      outcome,
      async prepare({ source }) {
        const { walkSync } = await import('treeport');
        return () => {
          const paths: string[] = [];
          for (const { path } of walkSync(source)) paths.push(path);
          return paths;
        };
      },
    },
    fdirContender('fdir sync', 'sync'),
    {
      name: 'walk',
      outcome,
      isAsync: true,
      async prepare({ source }) {
        const { walk } = await import('treeport');
        return async () => {
          const paths: string[] = [];
          for await (const { path } of walk(source)) paths.push(path);
          return paths;
        };
      },
    },
    fdirContender('fdir async', 'withPromise'),
  ],
  ratios: [
    { of: 'walkSync', to: 'fdir sync', target: 1.2 },
    { of: 'walk', to: 'fdir async', target: 1.2 },
  ],
};
