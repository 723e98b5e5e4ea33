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

/** The options of `memoryFs`. */
export interface MemoryFsOptions {
  /** The clock that stamps files, in milliseconds. Default `Date.now`. */
  now?: (() => number) | undefined;
  /** Refuses every write through the port with `EROFS`, once the tree is laid. */
  readOnly?: boolean | undefined;
}

/** What `memoryFs` returns. */
export interface MemoryFileSystem extends CompleteFileSystem {
  /** The same files in the shape of `node:fs`, for code that calls that itself. This is memfs. */
  readonly nodeApi: NodeApi;
}

const validate = validator(() => field.options({ now: field.callback(), readOnly: field.flag() }));

/**
 * A file system in memory, with `tree` laid at `/`. It answers as Linux answers an ordinary user
 * who owns every file and has the umask `022`.
 *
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
