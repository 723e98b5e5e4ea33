import fs from 'node:fs';
import {
  attachHooks,
  CHUNK_BYTES,
  field,
  fromTaskFs,
  tagOwner,
  validator,
  type CompleteFileSystem,
  type TaskFs,
} from '@treeport/fs';
import { DISK_STORE } from '../node-like/conversions.ts';
import { toTaskFunction } from '../node-like/node-calls.ts';
import { nodeTaskFs } from '../node-like/node-task-fs.ts';
import {
  realPathWithFallback,
  RETRYING_OPERATIONS,
  windowsTaskFs,
} from '../node-like/windows/windows-task-fs.ts';
import { adaptiveAsyncMethods } from './adaptive-async.ts';
import { diskCapabilities } from './capabilities.ts';
import { cloneOrCopyFile, MIN_HOLE_BYTES } from './copy-file.ts';
import { IS_DENO, withDenoWorkarounds } from './deno.ts';
import { detectNameFolding } from './name-folding.ts';
import { openSparseWriter } from './sparse-write.ts';
import { withSyncFastPath } from './sync-fast-path.ts';
import { traits } from './traits.ts';
import { WorkerPool } from './worker-pool/pool.ts';
import { workerBatchFactory } from './worker-pool/worker-batch.ts';
import { WORKER_FS_FUNCTIONS } from './worker-pool/worker.ts';

/** The options of `createNodeFs`. */
export interface NodeFsOptions {
  /**
   * Sends every async call to Node's thread pool. By default quick calls run inline, which is
   * several times faster but lets a storage that hangs hold up the event loop.
   */
  neverBlock?: boolean | undefined;
}

const validate = validator(() => field.options({ neverBlock: field.flag() }));

/** A disk adapter with other settings than `nodeFs` has. */
export function createNodeFs(options: NodeFsOptions = {}): CompleteFileSystem {
  validate('createNodeFs', options);
  return createDiskAdapter(options);
}

/** How finely `utimes` sets a time. libuv keeps nanoseconds from version 1.52 on. */
const timeStepsPerSecond = /^1\.([0-4]\d|5[01])\./.test(process.versions.uv) ? 1e6 : 1e9;
const SETTINGS = { store: () => DISK_STORE, timeStepsPerSecond };

const workerPool = new WorkerPool({
  fsFunctions: WORKER_FS_FUNCTIONS,
  maxBytes: CHUNK_BYTES,
  minHoleBytes: MIN_HOLE_BYTES,
  timeStepsPerSecond,
});

function createDiskAdapter({ neverBlock }: NodeFsOptions): CompleteFileSystem {
  // The native `realpath` resolves `link/..` as the kernel does; the default one does not.
  const api = Object.create(fs, {
    realpath: { value: fs.realpath.native },
    realpathSync: { value: fs.realpathSync.native },
  }) as typeof fs;
  const isWindows = traits.pathSyntax === 'windows';
  const io = isWindows ? windowsDiskTaskFs(api) : posixDiskTaskFs(api);
  const pooled = fromTaskFs(io, { sync: true }) as CompleteFileSystem;
  const sync = isWindows ? pooled.sync : withSyncFastPath(pooled.sync, timeStepsPerSecond);
  const adaptive = neverBlock
    ? undefined
    : adaptiveAsyncMethods(pooled, sync, isWindows ? RETRYING_OPERATIONS : []);
  const adapter = tagOwner({ ...pooled, ...adaptive?.methods, sync, traits });
  const createBatch =
    adaptive && !isWindows ? workerBatchFactory(workerPool, adapter, adaptive.isSlow) : undefined;
  return attachHooks(adapter, { copyKeepsMode: true, isDisk: true, createBatch });
}

function posixDiskTaskFs(api: typeof fs): TaskFs {
  const base = nodeTaskFs(api, { ...SETTINGS, toBytePath: (bytes) => Buffer.from(bytes) });
  const io: TaskFs = {
    ...base,
    capabilities: (path) => diskCapabilities(base, path),
    copyFile: (from, to) => cloneOrCopyFile(base, from, to),
    open: (path, flags) =>
      flags === 'r' ? base.open!(path, flags) : openSparseWriter(path, flags),
  };
  return IS_DENO ? withDenoWorkarounds(io, toTaskFunction(fs, 'copyFile')) : io;
}

function windowsDiskTaskFs(api: typeof fs): TaskFs {
  const [native, fallback] = [nodeTaskFs(api, SETTINGS), nodeTaskFs(fs, SETTINGS)];
  const io = windowsTaskFs({
    ...native,
    realpath: (path) => realPathWithFallback(native, fallback, path),
  });
  return {
    ...io,
    // A share of WSL's or of Samba's may mind case.
    *capabilities(path) {
      const declared = yield* io.capabilities!(path);
      return {
        ...declared,
        ...(yield* detectNameFolding(io, yield* io.realpath(path), yield* io.stat(path))),
      };
    },
  };
}

/** The disk. Names that are not valid UTF-8 are listed, read and copied byte for byte. */
export const nodeFs: CompleteFileSystem = createDiskAdapter({});
