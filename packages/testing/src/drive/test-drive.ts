// `testDrive`: a temporary directory for one test, in memory or on disk, named after Pester's
// `TestDrive:`.
//
// The root lies inside a private parent directory, and `dispose` removes that parent. The drive is
// no sandbox: `fs` is the whole file system. `scope` rolls back changes with snapshot.ts.
import { tmpdir } from 'node:os';
import { memoryFs } from '@treeport/adapters/memory';
import { nodeFs } from '@treeport/adapters/node';
import {
  field,
  joinPath,
  readTree,
  removeTree,
  validator,
  writeTree,
  type CompleteFileSystem,
  type Tree,
} from '@treeport/fs';
import { restoreSnapshot, takeSnapshot } from './snapshot.ts';

/** The options of {@link testDrive}. */
export interface TestDriveOptions {
  /**
   * Where the drive is stored. `'disk'` uses a new directory in the system's temp directory.
   * @defaultValue `'memory'`
   */
  backend?: 'memory' | 'disk' | undefined;
}

/** A temporary directory, and the file system that contains it. */
export interface TestDrive {
  /** The whole file system. Relative paths do not start from `root`, so build paths with `path`. */
  readonly fs: CompleteFileSystem;
  /** The directory's real, absolute path. Its last component is `drive` on both backends. */
  readonly root: string;
  /** Joins path components to `root`. */
  readonly path: (...names: string[]) => string;
  /** Reads the drive's contents with `readTree`. */
  readonly tree: () => Promise<Tree>;
  /**
   * Runs `fn`, then restores content, symlinks, modes and mtimes, even if `fn` throws.
   * @throws `ENOTSUP`, before running `fn`, if the drive contains a FIFO, socket or device.
   */
  readonly scope: <T>(fn: () => T | PromiseLike<T>) => Promise<T>;
  /** Removes the drive, including read-only directories. A second call does nothing. */
  readonly dispose: () => Promise<void>;
  /** Calls `dispose`, for `await using`. */
  [Symbol.asyncDispose](): Promise<void>;
}

const validateOptions = validator(() => field.options({ backend: field.oneOf('memory', 'disk') }));
const validateCallback = validator(field.callback);

/**
 * Creates a temporary directory that contains `tree`, which is empty by default.
 *
 * @throws `INVALID_OPTIONS` for an unknown or invalid option, and `INVALID_TREE` for a bad `tree`.
 * @example
 * await using drive = await testDrive({ 'src/a.txt': 'a' });
 * await copyTree(drive.path('src'), drive.path('out'), { fs: drive.fs });
 */
export async function testDrive(
  tree: Tree = {},
  options: TestDriveOptions = {},
): Promise<TestDrive> {
  validateOptions('testDrive', options);
  const { fs, parent } = await createPrivateParent(options);
  const root = joinPath(parent, 'drive');
  const dispose = () => removeTree(fs, parent);
  try {
    await writeTree(fs, root, tree);
  } catch (error) {
    await dispose();
    throw error;
  }
  return {
    fs,
    root,
    path: (...names) => names.filter((name) => name !== '').reduce(joinPath, root),
    tree: () => readTree(fs, root),
    async scope(fn) {
      validateCallback('scope', fn, 'the argument');
      const snapshot = await takeSnapshot(fs, root);
      try {
        return await fn();
      } finally {
        await restoreSnapshot(fs, root, snapshot);
      }
    },
    dispose,
    [Symbol.asyncDispose]: dispose,
  };
}

/**
 * Creates the root's parent with mode 0o700. It keeps other users out, so the root can have a
 * normal mode.
 */
async function createPrivateParent({ backend }: TestDriveOptions) {
  const fs: CompleteFileSystem = backend === 'disk' ? nodeFs : memoryFs();
  const parent =
    backend === 'disk'
      ? joinPath(await fs.realpath(tmpdir()), `treeport-${crypto.randomUUID()}`)
      : '/test';
  await fs.mkdir(parent, { mode: 0o700 });
  return { fs, parent };
}
