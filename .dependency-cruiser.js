/** What each package's source may import besides itself. */
const mayImport = {
  fs: [],
  glob: ['fs'],
  adapters: ['fs'],
  sandbox: ['fs', 'glob'],
  changeset: ['fs'],
  overlay: ['fs', 'changeset'],
  tree: ['fs', 'glob'],
  mirror: ['fs', 'glob', 'overlay', 'tree'],
  interop: ['fs', 'glob', 'sandbox', 'overlay'],
  runner: ['fs', 'adapters', 'interop'],
  writer: ['tree', 'mirror'],
  testing: [
    'fs',
    'adapters',
    'sandbox',
    'changeset',
    'overlay',
    'tree',
    'mirror',
    'interop',
    'writer',
  ],
  cli: [
    'fs',
    'glob',
    'adapters',
    'sandbox',
    'changeset',
    'overlay',
    'tree',
    'mirror',
    'runner',
    'writer',
  ],
  examples: ['treeport'],
  bench: ['treeport'],
};

const source = (names) => `^packages/(${names})/src/`;

export default {
  forbidden: [
    ...Object.entries(mayImport).map(([name, allowed]) => ({
      name: `direction-of-${name}`,
      from: { path: source(name) },
      to: { path: '^packages/', pathNot: source([name, ...allowed].join('|')) },
    })),
    {
      name: 'other-packages-by-their-index',
      from: { path: source('[^/]+') },
      to: {
        path: '^packages/',
        pathNot: ['^packages/$1/', '/index\\.ts$', source('treeport')],
      },
    },
    {
      name: 'only-the-disk-adapter-imports-node-fs',
      from: {
        path: source('[^/]+'),
        pathNot: ['^packages/adapters/src/node/', '^packages/runner/src/child/', source('bench')],
      },
      to: {
        dependencyTypes: ['core'],
        dependencyTypesNot: ['type-only', 'type-import'],
        path: '^(node:)?fs($|/)',
      },
    },
    {
      name: 'portable-entries-reach-no-node-module',
      from: { path: '^packages/treeport/src/(core|memory|opfs|writer)\\.ts$' },
      to: {
        path: ['^packages/adapters/src/node/', '^(node:)?(fs|path|os|url|util|tty)$'],
        reachable: true,
      },
    },
    {
      name: 'only-memory-and-the-kit-load-memfs',
      from: {
        path: '^packages/treeport/src/(index|core|interop|writer|bin)\\.ts$',
      },
      to: { path: '^packages/adapters/src/memory/', reachable: true },
    },
    {
      name: 'only-its-entry-and-the-command-load-s3',
      from: { path: source('treeport'), pathNot: '/(s3|bin)\\.ts$' },
      to: { path: '^packages/adapters/src/s3/', reachable: true },
    },
    {
      name: 'no-cycles',
      from: { path: source('[^/]+') },
      to: { circular: true, viaOnly: { dependencyTypesNot: ['type-only'] } },
    },
    {
      name: 'all-imports-resolve',
      from: { path: source('[^/]+') },
      to: { couldNotResolve: true },
    },
  ].map((rule) => ({ ...rule, severity: 'error' })),
  options: {
    doNotFollow: { path: 'node_modules' },
    exclude: { path: '^packages/[^/]+/dist/' },
    tsConfig: { fileName: 'tsconfig.json' },
    tsPreCompilationDeps: true,
    enhancedResolveOptions: {
      exportsFields: ['exports'],
      conditionNames: ['import', 'default'],
    },
  },
};
