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

/** The options of `testDrive`. */
export interface TestDriveOptions {
  /** `'memory'` (default), or `'disk'` for a fresh temporary folder. */
  backend?: 'memory' | 'disk' | undefined;
}

/** A throwaway directory, and the file system that holds it. */
export interface TestDrive {
  readonly fs: CompleteFileSystem;
  /** An absolute path without links. Its last name is `drive` on both backends. */
  readonly root: string;
  /** The root joined with the names. */
  readonly path: (...names: string[]) => string;
  /** All that the drive holds, as `readTree` gives it. */
  readonly tree: () => Promise<Tree>;
  /** Runs `fn`, then puts back content, links, modes and times, also when `fn` throws. */
  readonly scope: <T>(fn: () => T | PromiseLike<T>) => Promise<T>;
  /** Removes the drive, read-only directories too. A second call does nothing. */
  readonly dispose: () => Promise<void>;
  [Symbol.asyncDispose](): Promise<void>;
}

const validateOptions = validator(() => field.options({ backend: field.oneOf('memory', 'disk') }));
const validateCallback = validator(field.callback);

/**
 * Makes a throwaway directory that holds `tree`.
 *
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

/** The root's parent. It keeps other users out, so that the root can have an ordinary mode. */
async function createPrivateParent({ backend }: TestDriveOptions) {
  const fs: CompleteFileSystem = backend === 'disk' ? nodeFs : memoryFs();
  const parent =
    backend === 'disk'
      ? joinPath(await fs.realpath(tmpdir()), `treeport-${crypto.randomUUID()}`)
      : '/test';
  await fs.mkdir(parent, { mode: 0o700 });
  return { fs, parent };
}
