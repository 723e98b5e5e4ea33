// Chooses, for each async call on the disk, between a sync call on the main thread ("inline") and
// libuv's thread pool. A round trip to the pool costs several times as much as a cached system
// call, so calls run inline unless they may block for long or the disk has been slow lately.
import fs from 'node:fs';
import {
  hasRawBytes,
  monotonicNow,
  OPERATION_TABLE,
  OPERATIONS,
  timeSlicedMethod,
  type FullFileSystem,
  type Operation,
  type PortMethod,
  type Stat,
} from '@treeport/fs';

/** A file above this size is read, written and copied on the thread pool. */
const LARGE_BYTES = 512 * 1024;
/** An inline call that takes longer counts as slow. */
const SLOW_CALL_MS = 1;
/** A slow call adds this to the slowness score, and a quick call subtracts 1. */
const SLOW_CALL_PENALTY = 4;
/** At this score, every call goes to the thread pool for `BACKOFF_MS`. */
const SLOWNESS_LIMIT = 16;
const BACKOFF_MS = 500;

/**
 * Returns the async `methods` that replace those of `pooled`, and `isSlow`, which is true during a
 * back-off.
 *
 * @param pooled The adapter whose async methods use the thread pool.
 * @param sync The methods for inline calls.
 * @param alwaysPooled Further operations that must never run inline.
 */
export function adaptiveAsyncMethods(
  pooled: FullFileSystem,
  sync: FullFileSystem['sync'],
  alwaysPooled: readonly Operation[],
) {
  let slowness = 0;
  let backoffUntil = 0;
  /** The path of the previous call, if that was a stat of a small file. Saves a second stat. */
  let lastSmallFile: unknown;

  function noteDuration(start: number): void {
    const end = monotonicNow();
    slowness =
      end - start > SLOW_CALL_MS ? slowness + SLOW_CALL_PENALTY : Math.max(0, slowness - 1);
    if (slowness < SLOWNESS_LIMIT) return;
    backoffUntil = end + BACKOFF_MS;
    // After the back-off, a single slow call is enough to start the next one.
    slowness = SLOWNESS_LIMIT - SLOW_CALL_PENALTY;
  }

  function mayTakeLong(name: Operation, path: unknown, data: unknown): boolean {
    if (name === 'writeFile') {
      return ((data as string | undefined)?.length ?? 0) > LARGE_BYTES || !isSmallOrMissing(path);
    }
    const readsContent = name === 'readFile' || name === 'copyFile';
    return readsContent && path !== lastSmallFile && !isSmallOrMissing(path);
  }

  function call(name: Operation, args: unknown[]): unknown {
    const start = monotonicNow();
    const isPooled = start < backoffUntil || mayTakeLong(name, args[0], args[1]);
    lastSmallFile = undefined;
    if (isPooled) return (pooled[name] as PortMethod)(...args);
    try {
      const result = (sync[name] as PortMethod)(args[0], args[1], args[2]);
      if ((name === 'lstat' || name === 'stat') && isSmallFile(result as Stat))
        lastSmallFile = args[0];
      return result;
    } finally {
      noteDuration(start);
    }
  }

  // `flush` waits for the device, and handles are used for large files, so both stay pooled.
  const names = OPERATIONS.filter(
    (name) =>
      pooled[name] &&
      name !== 'flush' &&
      !alwaysPooled.includes(name) &&
      !OPERATION_TABLE[name].opens,
  );
  const methods = names.map(
    (name) => [name, timeSlicedMethod((args) => call(name, args))] as const,
  );
  return { methods: Object.fromEntries(methods), isSlow: () => monotonicNow() < backoffUntil };
}

function isSmallFile({ type, size }: Stat): boolean {
  return type === 'file' && size <= LARGE_BYTES;
}

/** False for a FIFO or a device too, since reading or writing one may block forever. */
function isSmallOrMissing(path: unknown): boolean {
  if (typeof path !== 'string') return false;
  try {
    const stats = fs.statSync(path, { throwIfNoEntry: false });
    // `statSync` got the path without its non-UTF-8 bytes, so "not found" proves nothing there.
    return stats ? stats.isFile() && stats.size <= LARGE_BYTES : !hasRawBytes(path);
  } catch {
    return false;
  }
}
