import fs from 'node:fs';
import {
  hasRawBytes,
  monotonicNow,
  OPERATION_TABLE,
  OPERATIONS,
  timeSlicedMethod,
  type FullFileSystem,
  type Operation as Name,
  type PortMethod,
  type Stat,
} from '@treeport/fs';

const LARGE_BYTES = 512 * 1024;
const SLOW_CALL_MS = 1;
/** A slow call adds this much strain, and a quick one takes 1 away. */
const SLOW_CALL_STRAIN = 4;
const MAX_STRAIN = 16;
const POOL_SPELL_MS = 500;

/**
 * The disk's async methods. A trip to the thread pool costs several times what a cached call
 * does, so quick calls run inline. The pool gets the calls that may take long, and
 * for a spell every call once the storage has proved slow.
 */
export function inlineWhenQuick(
  pooled: FullFileSystem,
  sync: FullFileSystem['sync'],
  slow: readonly Name[],
) {
  let strain = 0;
  let poolUntil = 0;
  /** Set when the last call looked at a small file, which saves looking again to copy it. */
  let lastSmallFile: unknown;

  function noteDuration(start: number): void {
    const end = monotonicNow();
    strain = end - start > SLOW_CALL_MS ? strain + SLOW_CALL_STRAIN : Math.max(0, strain - 1);
    if (strain < MAX_STRAIN) return;
    poolUntil = end + POOL_SPELL_MS;
    strain = MAX_STRAIN - SLOW_CALL_STRAIN;
  }

  function mayTakeLong(name: Name, path: unknown, data: unknown): boolean {
    if (name === 'writeFile') {
      return ((data as string | undefined)?.length ?? 0) > LARGE_BYTES || !isSmallOrAbsent(path);
    }
    const readsContent = name === 'readFile' || name === 'copyFile';
    return readsContent && path !== lastSmallFile && !isSmallOrAbsent(path);
  }

  function call(name: Name, args: unknown[]): unknown {
    const start = monotonicNow();
    const isPooled = start < poolUntil || mayTakeLong(name, args[0], args[1]);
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
      pooled[name] && name !== 'flush' && !slow.includes(name) && !OPERATION_TABLE[name].opens,
  );
  const methods = names.map(
    (name) => [name, timeSlicedMethod((args) => call(name, args))] as const,
  );
  return { methods: Object.fromEntries(methods), isSlow: () => monotonicNow() < poolUntil };
}

function isSmallFile({ type, size }: Stat): boolean {
  return type === 'file' && size <= LARGE_BYTES;
}

/** False for a FIFO or a device too, which may wait for ever. */
function isSmallOrAbsent(path: unknown): boolean {
  if (typeof path !== 'string') return false;
  try {
    const stats = fs.statSync(path, { throwIfNoEntry: false });
    return stats ? stats.isFile() && stats.size <= LARGE_BYTES : !hasRawBytes(path);
  } catch {
    return false;
  }
}
