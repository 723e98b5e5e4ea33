import fs from 'node:fs';
import { nodeLikeIo } from '../node-like/node-like-io.ts';
import { DISK_STORE } from '../node-like/conversions.ts';
import type { FullFileSystem, Traits } from '../port.ts';
import { adapterOf } from '../task/adapter.ts';
import { field, validator } from '../validate.ts';
import { withFastLane } from './fast-lane.ts';
import { inlineWhenQuick } from './inline.ts';

/** The options of `createNodeFs`. */
export interface NodeFsOptions {
  /**
   * Sends every async call to Node's thread pool. By default quick calls run inline, which is
   * several times faster but lets a storage that hangs hold up the event loop.
   */
  neverBlock?: boolean;
}

const validate = validator(() => field.options({ neverBlock: field.flag() }));

/** A disk adapter with other settings than `nodeFs` has. */
export function createNodeFs(options: NodeFsOptions = {}): FullFileSystem {
  validate('createNodeFs', options);
  return diskAdapter(options);
}

// libuv keeps nanoseconds from version 1.52 on.
const timeStepsPerSecond = /^1\.([0-4]\d|5[01])\./.test(process.versions.uv) ? 1e6 : 1e9;

function diskAdapter({ neverBlock }: NodeFsOptions): FullFileSystem {
  // The native `realpath` resolves `link/..` as the kernel does; the default one does not.
  const api = Object.create(fs, {
    realpath: { value: fs.realpath.native },
    realpathSync: { value: fs.realpathSync.native },
  }) as typeof fs;
  const io = nodeLikeIo(api, {
    store: () => DISK_STORE,
    timeStepsPerSecond,
    bytePath: (bytes) => Buffer.from(bytes),
    portablePath: process.platform === 'win32' ? (path) => path.replaceAll('\\', '/') : undefined,
  });
  const pooled = adapterOf(io, { sync: true }) as FullFileSystem;
  const sync = withFastLane(pooled.sync, timeStepsPerSecond);
  return { ...pooled, ...(neverBlock ? {} : inlineWhenQuick(pooled, sync)), sync, traits };
}

const traits: Traits = {
  get enforcesModes() {
    return process.geteuid !== undefined && process.geteuid() !== 0;
  },
  get uid() {
    return process.geteuid?.();
  },
  get umask() {
    try {
      // `process.umask()` clears the mask for a moment, while other threads may be creating files.
      const [, mask] = /^Umask:\s*(\d+)/m.exec(fs.readFileSync('/proc/self/status', 'latin1'))!;
      return parseInt(mask!, 8);
    } catch {
      return process.umask();
    }
  },
};

/** The disk. Names that are not valid UTF-8 are listed, read and copied byte for byte. */
export const nodeFs: FullFileSystem = diskAdapter({});
