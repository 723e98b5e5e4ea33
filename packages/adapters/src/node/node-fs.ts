// Assembles the disk adapter from these layers, lowest first:
//
// 1. `node-like/` implements every operation on `node:fs`, with corrections for Windows.
// 2. On POSIX, this folder adds volume capabilities, reflinks and sparse files.
// 3. sync-fast-path.ts sends the most frequent sync calls straight to `node:fs`.
// 4. adaptive-async.ts serves quick async calls with the sync methods.
// 5. `worker-pool/` lets a large copy offload small files to worker threads.
//
// Layers 3 to 5 exist only for speed: they must not change any result or error. Windows has neither
// 3 nor 5, and `neverBlock` turns off 4 and 5.
import fs from 'node:fs';
import {
  attachHooks,
  CHUNK_BYTES,
  field,
  fromTaskFs,
  tagAdapter,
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

/** Options for {@link createNodeFs}. */
export interface NodeFsOptions {
  /**
   * Sends every async call to Node's thread pool, and turns off worker threads for copies.
   * Otherwise quick calls run on the main thread. That is several times faster, but a file system
   * that hangs, such as a lost network mount, then blocks the event loop.
   *
   * @defaultValue `false`
   */
  neverBlock?: boolean | undefined;
}

const validate = validator(() => field.options({ neverBlock: field.flag() }));

/**
 * Creates a disk adapter like {@link nodeFs}, with custom options.
 *
 * @throws `TreeportError` with the code `INVALID_OPTIONS` for an unknown or mistyped option.
 * @example
 * const fs = createNodeFs({ neverBlock: true });
 * await copyTree('site', '/mnt/share/site', { fs });
 */
export function createNodeFs(options: NodeFsOptions = {}): CompleteFileSystem {
  validate('createNodeFs', options);
  return createDiskAdapter(options);
}

/** The resolution of `utimes`: nanoseconds since libuv 1.52, microseconds before. */
const timeStepsPerSecond = /^1\.([0-4]\d|5[01])\./.test(process.versions.uv) ? 1e6 : 1e9;
const SETTINGS = { store: () => DISK_STORE, timeStepsPerSecond };

/** Shared by all disk adapters. It starts no thread until a large copy needs one. */
const workerPool = new WorkerPool({
  fsFunctions: WORKER_FS_FUNCTIONS,
  maxBytes: CHUNK_BYTES,
  minHoleBytes: MIN_HOLE_BYTES,
  timeStepsPerSecond,
});

function createDiskAdapter({ neverBlock }: NodeFsOptions): CompleteFileSystem {
  // The native `realpath` resolves `symlink/..` as the kernel does. The default one drops the `..`
  // lexically.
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
  const adapter = tagAdapter({ ...pooled, ...adaptive?.methods, sync, traits });
  const createBatch =
    adaptive && !isWindows ? workerBatchFactory(workerPool, adapter, adaptive.isSlow) : undefined;
  return attachHooks(adapter, { copyKeepsMode: true, isDisk: true, createBatch });
}

/** The disk's operations on every platform but Windows. */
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

/** The disk's operations on Windows. */
function windowsDiskTaskFs(api: typeof fs): TaskFs {
  const [native, fallback] = [nodeTaskFs(api, SETTINGS), nodeTaskFs(fs, SETTINGS)];
  const io = windowsTaskFs({
    ...native,
    realpath: (path) => realPathWithFallback(native, fallback, path),
  });
  return {
    ...io,
    // Probe the directory, since a WSL or Samba share may be case-sensitive.
    *capabilities(path) {
      const declared = yield* io.capabilities!(path);
      return {
        ...declared,
        ...(yield* detectNameFolding(io, yield* io.realpath(path), yield* io.stat(path))),
      };
    },
  };
}

/**
 * The local disk, with every operation of the port but `copyFrom`, both async and `sync`. File
 * names that are not valid UTF-8 are listed, read and copied byte for byte, except under Deno.
 *
 * @example
 * const entries = await nodeFs.readdir('.');
 */
export const nodeFs: CompleteFileSystem = createDiskAdapter({});
