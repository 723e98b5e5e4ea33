// `memoryFs`: an in-memory file system with Linux's behavior.
//
// It has three layers. `posixTaskFs` resolves paths and applies the POSIX rules, `MemoryStore`
// implements the inode operations, and `MemfsVolume` stores the inodes in memfs. The port and
// `nodeApi` share those inodes, so each sees the other's writes.
import {
  attachHooks,
  field,
  fromTaskFs,
  posixTaskFs,
  validator,
  writeTreeSync,
  type CompleteFileSystem,
  type Tree,
} from '@treeport/fs';
import { storeNameOf } from '../node-like/conversions.ts';
import { MemfsVolume, type NodeApi } from './memfs-volume.ts';
import { MemoryStore, UMASK } from './memory-store.ts';

/** Options for {@link memoryFs}. */
export interface MemoryFsOptions {
  /**
   * The clock for file timestamps, in milliseconds since the epoch.
   *
   * @defaultValue `Date.now`
   */
  now?: (() => number) | undefined;
  /**
   * Makes every write fail with `EROFS`, once the initial tree has been created. It does not
   * restrict `nodeApi`.
   *
   * @defaultValue `false`
   */
  readOnly?: boolean | undefined;
}

/** The file system that {@link memoryFs} returns. */
export interface MemoryFileSystem extends CompleteFileSystem {
  /**
   * The same files through the API of `node:fs`, for code that needs that. This is memfs itself,
   * with its own error behavior and the real clock.
   */
  readonly nodeApi: NodeApi;
}

const validate = validator(() => field.options({ now: field.callback(), readOnly: field.flag() }));

/**
 * Creates an in-memory file system with `tree` at `/`, which is also its working directory. It
 * behaves as Linux does for a non-root user who owns every file and has the umask `022`, except
 * that `setOwner` may set any owner.
 *
 * @throws `TreeportError` with the code `INVALID_OPTIONS` for an unknown or mistyped option, or
 * `INVALID_TREE` for a malformed tree.
 * @example
 * const fs = memoryFs({ 'src/a.txt': 'a', empty: {} });
 */
export function memoryFs(tree: Tree = {}, options: MemoryFsOptions = {}): MemoryFileSystem {
  validate('memoryFs', options);
  const { now = () => Date.now(), readOnly = false } = options;
  const volume = new MemfsVolume();
  const { nodeApi, caller } = volume;
  const store = new MemoryStore(volume, storeNameOf(nodeApi), now);
  const fs = fromTaskFs(posixTaskFs(store), { sync: true }) as CompleteFileSystem;
  writeTreeSync(fs, '/', tree);
  store.readOnly = readOnly;
  const traits = {
    pathSyntax: 'posix',
    umask: UMASK,
    enforcesModes: true,
    ownsAll: true,
    ...caller,
    now,
  } as const;
  return attachHooks({ ...fs, nodeApi, traits }, { copyKeepsMode: true });
}
