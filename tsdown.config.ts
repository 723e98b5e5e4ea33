import { defineConfig } from 'tsdown';

export default defineConfig({
  entry: 'packages/entry/src/*.ts',
  platform: 'node',
  target: 'node20',
  fixedExtension: false,
  dts: true,
  checks: { pluginTimings: false },
  // These are bundled, tree-shaken, which keeps `import 'treeport'` quick.
  deps: { onlyBundle: ['zod', 'leven'] },
});
