// The rules of `npm run check:imports`. Imports go only downwards, and type imports count too.

/**
 * The packages from low to high. `imports` lists the packages that one may import. `folders` lists
 * its folders from low to high, where `.` is `src` itself: a folder may import only earlier ones.
 */
const LAYERS = {
  fs: { imports: '', folders: 'port task path content hooks write posix object-store helpers' },
  glob: { imports: 'fs', folders: 'matcher gitignore glob rsync lint' },
  adapters: {
    imports: 'fs',
    folders: 'node-like/windows node-like node/worker-pool node memory opfs s3',
  },
  sandbox: { imports: 'fs glob', folders: 'base policy quota confine mount' },
  changeset: { imports: 'fs', folders: 'plan commit plan-file select diff force recovery' },
  overlay: { imports: 'fs changeset', folders: 'read-set layer base plan store review .' },
  tree: { imports: 'fs glob', folders: 'common run gitignore filter lint listing traverse walk' },
  mirror: {
    imports: 'fs glob overlay tree',
    folders: 'model decide guard report state delete write pass .',
  },
  interop: {
    imports: 'fs glob sandbox overlay',
    folders: '. polyfill just-bash node-fs/core node-fs/calls node-fs',
  },
  runner: { imports: 'fs interop', folders: '. child' },
  writer: { imports: 'tree mirror', folders: 'common terminal theme api markup writers report' },
  testing: {
    imports: 'fs adapters interop writer',
    folders: '. drive mock contract/topics contract vitest',
  },
  cli: {
    imports: 'fs glob adapters sandbox changeset overlay tree mirror runner writer',
    folders: 'common format arguments excludes terminal output review preview commands .',
  },
  treeport: {
    imports: 'fs adapters sandbox changeset overlay tree mirror interop runner writer testing cli',
    folders: '.',
  },
  examples: { imports: 'treeport', folders: '.' },
  bench: { imports: 'treeport', folders: 'harness trials .' },
};

const source = (names) => `^packages/(${names})/src/`;

/** Matches the files directly in a folder of a package. */
const filesIn = (name) => (folder) =>
  `^packages/${name}/src/${folder === '.' ? '' : `${folder}/`}[^/]+$`;

function layerRules([name, layer]) {
  const folders = layer.folders.split(' ');
  const index = `^packages/${name}/src/index\\.ts$`;
  return [
    {
      name: `${name}-imports-lower-packages`,
      from: { path: source(name) },
      to: {
        path: '^packages/',
        pathNot: source(`${name} ${layer.imports}`.trim().replaceAll(' ', '|')),
      },
    },
    ...folders.map((folder, at) => ({
      name: `${name}/${folder}-imports-lower-folders`,
      from: { path: filesIn(name)(folder), pathNot: index },
      to: { path: source(name), pathNot: folders.slice(0, at + 1).map(filesIn(name)) },
    })),
    {
      name: `${name}-has-an-unlisted-folder`,
      from: { path: source(name), pathNot: [index, ...folders.map(filesIn(name))] },
      to: {},
    },
  ];
}

export default {
  forbidden: [
    ...Object.entries(LAYERS).flatMap(layerRules),
    {
      name: 'unlisted-package',
      from: { path: source('[^/]+'), pathNot: source(Object.keys(LAYERS).join('|')) },
      to: {},
    },
    {
      name: 'only-report-imports-other-packages',
      from: { path: source('writer'), pathNot: '/src/(report/|index\\.ts$)' },
      to: { path: '^packages/', pathNot: source('writer') },
    },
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
    exclude: { path: '^packages/[^/]+/(dist|node_modules)/' },
    tsConfig: { fileName: 'tsconfig.json' },
    tsPreCompilationDeps: true,
    enhancedResolveOptions: {
      exportsFields: ['exports'],
      conditionNames: ['import', 'default'],
    },
  },
};
