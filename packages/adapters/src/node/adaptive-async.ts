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

const LARGE_BYTES = 512 * 1024;
const SLOW_CALL_MS = 1;
/** A slow call adds this much strain, and a quick one takes 1 away. */
const SLOW_CALL_PENALTY = 4;
const SLOWNESS_LIMIT = 16;
const BACKOFF_MS = 500;

/**
 * The disk's async methods. A trip to the thread pool costs several times what a cached call
 * does, so quick calls run inline. The pool gets the calls that may take long, and
 * for a spell every call once the storage has proved slow.
 */
export function adaptiveAsyncMethods(
  pooled: FullFileSystem,
  sync: FullFileSystem['sync'],
  alwaysPooled: readonly Operation[],
) {
  let slowness = 0;
  let backoffUntil = 0;
  /** Set when the last call looked at a small file, which saves looking again to copy it. */
  let lastSmallFile: unknown;

  function noteDuration(start: number): void {
    const end = monotonicNow();
    slowness =
      end - start > SLOW_CALL_MS ? slowness + SLOW_CALL_PENALTY : Math.max(0, slowness - 1);
    if (slowness < SLOWNESS_LIMIT) return;
    backoffUntil = end + BACKOFF_MS;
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

  // A flush waits for the drive, and a handle is for a large file.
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

/** False for a FIFO or a device too, which may wait for ever. */
function isSmallOrMissing(path: unknown): boolean {
  if (typeof path !== 'string') return false;
  try {
    const stats = fs.statSync(path, { throwIfNoEntry: false });
    return stats ? stats.isFile() && stats.size <= LARGE_BYTES : !hasRawBytes(path);
  } catch {
    return false;
  }
}
