// Mounts real file systems for a test. It needs root, and the private mount namespace that `npm run
// test:mounts` provides.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { copyTree, copyTreeSync, file, nodeFs, readTreeSync, writeTreeSync } from 'treeport';
import { describe, onTestFinished } from 'vitest';

export const run = (program, ...args) =>
  execFileSync(program, args, { encoding: 'utf8', stdio: 'pipe' });

/**
 * A world-searchable temporary directory with `tree` in it, and functions that mount volumes there.
 */
export function mountFixture(tree = {}) {
  const root = fs.realpathSync(fs.mkdtempSync(`${tmpdir()}/treeport-mounts-`));
  const mounted = [];
  fs.chmodSync(root, 0o755);
  onTestFinished(() => {
    for (const place of mounted.reverse()) run('umount', '--lazy', place);
    fs.rmSync(root, { recursive: true });
  });
  const path = (name) => `${root}/${name}`;
  const write = (more) => writeTreeSync(nodeFs, root, more);
  write(tree);

  function mount(name, program, ...args) {
    fs.mkdirSync(path(name), { recursive: true });
    run(program, ...args, path(name));
    mounted.push(path(name));
  }

  function image(mkfs, size) {
    run('truncate', '--size', size, path('image'));
    run(mkfs, path('image'));
    return path('image');
  }

  function mountExfat(name, ...flags) {
    const device = run('losetup', '--find', '--show', path('image')).trim();
    try {
      mount(name, 'mount.exfat-fuse', ...flags, device);
    } finally {
      // The kernel frees the loop device once the volume is unmounted.
      run('losetup', '--detach', device);
    }
  }

  return {
    path,
    write,
    tree: (name) => readTreeSync(nodeFs, path(name)),
    stat: (name) => fs.lstatSync(path(name)),
    tmpfs: (name, options = 'size=8m') =>
      mount(name, 'mount', '-t', 'tmpfs', '-o', options, 'tmpfs'),
    bind: (name, from) => mount(name, 'mount', '--bind', path(from)),
    bindfs: (name, from, ...flags) => mount(name, 'bindfs', ...flags, path(from)),
    btrfs: (name) => mount(name, 'mount', '-o', 'loop', image('mkfs.btrfs', '1G')),
    exfat: (name, ...flags) => (image('mkfs.exfat', '32M'), mountExfat(name, ...flags)),
    /** Makes Linux drop its cached inodes for a volume, as it does under memory pressure. */
    forget: (name) => run('mount', '--internal-only', '-o', 'remount', path(name)),
    /**
     * Unmounts and mounts the volume again, so that results come from the medium and not a cache.
     */
    replug(name) {
      run('umount', mounted.pop());
      mountExfat(name);
    },
  };
}

async function previewAndCommit(source, destination, options) {
  const result = await copyTree(source, destination, { ...options, whatIf: true });
  await result.commit();
  return result;
}

const COPY_MODES = {
  async: copyTree,
  sync: async (...args) => copyTreeSync(...args),
  'what-if and commit': previewAndCommit,
};

/** Defines the tests for async, sync, and dry run plus commit. The fixture gains a bound `copy`. */
export function describeCopyModes(defineTests) {
  describe.each(Object.keys(COPY_MODES))('%s', (way) =>
    defineTests(
      (tree) => {
        const made = mountFixture(tree);
        const copy = (from, to, options) =>
          COPY_MODES[way](made.path(from), made.path(to), options);
        return { ...made, copy };
      },
      { isPreview: COPY_MODES[way] === previewAndCommit },
    ),
  );
}

/** Files with metadata that FAT cannot store: fine or early times, and modes. */
export const TREE_WITH_METADATA = {
  'Live/01.flac': file('one', { mtimeMs: 1_600_000_001_750 }),
  'run.sh': file('two', { mode: 0o4755 }),
  'from 1970': file('old', { mtimeMs: 1000 }),
  private: file('four', { mode: 0o600 }),
};
