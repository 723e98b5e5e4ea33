import type { Contender, Trial } from '../harness/trial.ts';

const importing = (name: string, load: () => Promise<object>): Contender => ({
  name: `import '${name}'`,
  prepare: () => load,
  outcome: (module: object) => (Object.keys(module).length > 0 ? 'loaded' : 'empty'),
});

export const importTrial: Trial = {
  id: 'import',
  title: 'Import the package in a new process',
  isCold: true,
  rounds: 21,
  contenders: [
    importing('treeport', () => import('treeport')),
    importing('fs-extra', () => import('fs-extra')),
  ],
  ratios: [{ of: "import 'treeport'", to: "import 'fs-extra'", target: 2 }],
};
