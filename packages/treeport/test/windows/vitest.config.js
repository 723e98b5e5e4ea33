// Read by Node for Windows, on the copy of the repository that is drive D:.
import { posix } from 'node:path';

const sources = (path) => `D:/packages/${path}`;

/** The compiler that runs under wine cannot see the disk, so it is told where each import leads. */
const resolver = {
  name: 'resolve-by-text',
  enforce: 'pre',
  resolveId(id, importer) {
    if (id.startsWith('.')) return posix.join(posix.dirname(importer), id);
    if (id.startsWith('@treeport/test-support/'))
      return sources(`${id.slice('@treeport/'.length)}.ts`);
    const [, own, part] = /^@treeport\/(\w+)(\/[\w-]+)?$/.exec(id) ?? [];
    if (own) return sources(`${own}/src${part ?? ''}/index.ts`);
    const [entry, name = 'index'] = /^treeport(?:\/(\w+))?$/.exec(id) ?? [];
    return entry && sources(`treeport/src/${name}.ts`);
  },
};

export default {
  root: 'D:/',
  plugins: [resolver],
  oxc: { tsconfig: false },
  test: {
    pool: 'threads',
    maxWorkers: 1,
    isolate: false,
    cache: false,
    testTimeout: 300_000,
    env: { TREEPORT_BACKEND: 'disk' },
    setupFiles: ['packages/treeport/test/windows/skips.js'],
    include: [
      'packages/treeport/test/windows/*.wine.ts',
      'packages/fs/test/helpers.both.test.ts',
      'packages/sandbox/test/{confine,mount,rules}.both.test.ts',
      'packages/changeset/test/{commit,review,saved-plan}.both.test.ts',
      'packages/overlay/test/overlay.both.test.ts',
      'packages/mirror/test/{delete,mirror,nothing-lost}.both.test.ts',
    ],
  },
};
