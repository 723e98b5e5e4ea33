// Read by Node for Windows, on the copy of the repository that is drive D:.
import { posix } from 'node:path';

/** The tests of other packages that also run on Windows. */
export const SHARED_TESTS = [
  'fs/test/helpers/write',
  'changeset/test/commit/commit',
  'changeset/test/commit/commit.overlay',
  'changeset/test/commit/stage',
  'changeset/test/diff/diff',
  'changeset/test/force/force',
  'changeset/test/plan-file/manifest',
  'changeset/test/plan-file/write-plan',
  'changeset/test/plan-file/write-plan.undo',
  'changeset/test/plan/differences',
  'changeset/test/plan/preconditions',
  'changeset/test/recovery/read-plan',
  'changeset/test/select/remainder',
  'changeset/test/select/selection',
  'changeset/test/select/split',
  'overlay/test/overlay-fs',
  'sandbox/test/confine/confine-fs',
  'sandbox/test/mount/mount-fs',
  'sandbox/test/policy/access-policy',
  'sandbox/test/quota/quota',
  'mirror/test/delete/extraneous',
  'mirror/test/delete/stale-temp-files',
  'mirror/test/delete/type-conflicts',
  'mirror/test/guard/roots',
  'mirror/test/guard/source-guard',
  'mirror/test/mirror',
  'mirror/test/mirror.failures',
  'mirror/test/preflight',
  'mirror/test/report/change-recorder',
  'mirror/test/state/destination-directory',
  'mirror/test/write/entry-writer',
].map((name) => `packages/${name}.both.test.ts`);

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
    include: ['packages/treeport/test/windows/*.wine.ts', ...SHARED_TESTS],
  },
};
