/** What each package's source may import besides itself. */
const mayImport = {
  match: [],
  fs: ['match'],
  interop: ['fs', 'match'],
  s3: ['fs'],
  opfs: ['fs'],
  preview: ['fs', 'interop'],
  writer: [],
  tree: ['fs', 'match'],
  report: ['writer', 'tree'],
  cli: ['report', 'writer', 'tree', 'fs', 'preview', 'match', 's3'],
  testing: ['fs', 'interop', 'tree', 'writer'],
  examples: ['entry'],
  bench: ['entry'],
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
        pathNot: ['^packages/$1/', '/index\\.ts$', source('entry')],
      },
    },
    {
      name: 'only-the-disk-adapter-imports-node-fs',
      from: {
        path: source('[^/]+'),
        pathNot: ['^packages/fs/src/node/', '^packages/preview/src/child/', source('bench')],
      },
      to: {
        dependencyTypes: ['core'],
        dependencyTypesNot: ['type-only', 'type-import'],
        path: '^(node:)?fs($|/)',
      },
    },
    {
      name: 'portable-entries-reach-no-node-module',
      from: { path: '^packages/entry/src/(core|memory|opfs|writer)\\.ts$' },
      to: {
        path: ['^packages/fs/src/node/', '^(node:)?(fs|path|os|url|util|tty)$'],
        reachable: true,
      },
    },
    {
      name: 'only-memory-and-the-kit-load-memfs',
      from: {
        path: '^packages/entry/src/(index|core|interop|writer|bin)\\.ts$',
      },
      to: { path: '^packages/fs/src/memory/', reachable: true },
    },
    {
      name: 'only-its-entry-and-the-command-load-s3',
      from: { path: source('entry'), pathNot: '/(s3|bin)\\.ts$' },
      to: { path: source('s3'), reachable: true },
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
