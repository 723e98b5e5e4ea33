import fs from 'node:fs';
import {
  attachHooks,
  field,
  fromTaskFs,
  tagOwner,
  validator,
  type CompleteFileSystem,
  type TaskFs,
} from '@treeport/fs';
import { DISK_STORE } from '../node-like/conversions.ts';
import { asTask } from '../node-like/node-calls.ts';
import { nodeLikeIo } from '../node-like/node-task-fs.ts';
import { MAY_PAUSE, realPathOnAnyDrive, windowsIo } from '../node-like/windows/windows-task-fs.ts';
import { inlineWhenQuick } from './adaptive-async.ts';
import { diskCapabilities } from './capabilities.ts';
import { copyCheaply } from './copy-file.ts';
import { IS_DENO, withDenoMended } from './deno.ts';
import { detectNameFolding } from './name-folding.ts';
import { openToWrite } from './sparse-write.ts';
import { withFastLane } from './sync-fast-path.ts';
import { timeStepsPerSecond } from './time-steps.ts';
import { traits } from './traits.ts';
import { batchesFor } from './worker-pool/worker-batch.ts';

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
  return diskAdapter(options);
}

const SETTINGS = { store: () => DISK_STORE, timeStepsPerSecond };

function diskAdapter({ neverBlock }: NodeFsOptions): CompleteFileSystem {
  // The native `realpath` resolves `link/..` as the kernel does; the default one does not.
  const api = Object.create(fs, {
    realpath: { value: fs.realpath.native },
    realpathSync: { value: fs.realpathSync.native },
  }) as typeof fs;
  const isWindows = traits.pathSyntax === 'windows';
  const io = isWindows ? onWindows(api) : onPosix(api);
  const pooled = fromTaskFs(io, { sync: true }) as CompleteFileSystem;
  const sync = isWindows ? pooled.sync : withFastLane(pooled.sync, timeStepsPerSecond);
  const inline = neverBlock ? undefined : inlineWhenQuick(pooled, sync, isWindows ? MAY_PAUSE : []);
  const adapter = tagOwner({ ...pooled, ...inline?.methods, sync, traits });
  const openBatch = inline && !isWindows ? batchesFor(adapter, inline.isSlow) : undefined;
  return attachHooks(adapter, { copyKeepsMode: true, isDisk: true, createBatch: openBatch });
}

function onPosix(api: typeof fs): TaskFs {
  const general = nodeLikeIo(api, { ...SETTINGS, bytePath: (bytes) => Buffer.from(bytes) });
  const io: TaskFs = {
    ...general,
    capabilities: (path) => diskCapabilities(general, path),
    copyFile: (from, to) => copyCheaply(general, from, to),
    open: (path, flags) => (flags === 'r' ? general.open!(path, flags) : openToWrite(path, flags)),
  };
  return IS_DENO ? withDenoMended(io, asTask(fs, 'copyFile')) : io;
}

function onWindows(api: typeof fs): TaskFs {
  const [native, walking] = [nodeLikeIo(api, SETTINGS), nodeLikeIo(fs, SETTINGS)];
  const io = windowsIo({
    ...native,
    realpath: (path) => realPathOnAnyDrive(native, walking, path),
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
export const nodeFs: CompleteFileSystem = diskAdapter({});
