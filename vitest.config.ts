import { defineConfig } from 'vitest/config';

const tests = (kind: string) => `packages/*/test/**/*${kind}.test.ts`;
const sources = (path: string) => `${import.meta.dirname}/packages/${path}`;

// A test file's suffix (.both, .disk, .property, .process, .release) selects its project. A release
// test also has a topic, as in `.tools.release`, which selects its `test:*` script in package.json.
// docs/architecture.md describes each kind.
export default defineConfig({
  resolve: {
    alias: [
      { find: /^@treeport\/test-support\/(.+)$/, replacement: sources('test-support/$1.ts') },
      { find: /^@treeport\/(\w+)\/([\w-]+)$/, replacement: sources('$1/src/$2/index.ts') },
      { find: /^@treeport\/(\w+)$/, replacement: sources('$1/src/index.ts') },
      { find: /^treeport\/(\w+)$/, replacement: sources('treeport/src/$1.ts') },
      { find: /^treeport$/, replacement: sources('treeport/src/index.ts') },
    ],
  },
  test: {
    isolate: false,
    projects: [
      {
        extends: true,
        test: {
          name: 'memory',
          include: [tests('')],
          exclude: [tests('.disk'), tests('.property'), tests('.process'), tests('.release')],
          env: { TREEPORT_BACKEND: 'memory' },
        },
      },
      {
        extends: true,
        test: {
          name: 'disk',
          include: [tests('.both'), tests('.disk')],
          env: { TREEPORT_BACKEND: 'disk' },
          testTimeout: 60_000,
        },
      },
      {
        extends: true,
        test: { name: 'property', include: [tests('.property')], testTimeout: 3_600_000 },
      },
      ...['process', 'release'].map((name) => ({
        extends: true as const,
        test: {
          name,
          include: [tests(`.${name}`)],
          globalSetup: 'packages/treeport/test/support/build.ts',
          testTimeout: 600_000,
        },
      })),
    ],
    coverage: {
      include: ['packages/*/src/**'],
      exclude: [
        'packages/bench/**',
        // Imports just-bash, which is not installed for `npm test`. `test:tools` tests it.
        'packages/examples/src/sandbox.ts',
        // The preload runs only inside the programs that the tests start.
        'packages/runner/src/child/**',
      ],
      reporter: ['text-summary', 'cobertura'],
      reportsDirectory: 'reports/coverage',
      thresholds: { lines: 90, branches: 90 },
    },
    outputFile: { junit: 'reports/junit.xml' },
  },
});
