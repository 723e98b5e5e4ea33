// The trial `import`: how long a new process takes to load the package.
import type { Contender, Trial } from '../harness/trial.ts';

const importContender = (name: string, load: () => Promise<object>): Contender => ({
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
    importContender('treeport', () => import('treeport')),
    importContender('fs-extra', () => import('fs-extra')),
  ],
  ratios: [{ of: "import 'treeport'", to: "import 'fs-extra'", target: 2 }],
};
