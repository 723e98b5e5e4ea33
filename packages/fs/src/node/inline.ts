import fs from 'node:fs';
import { hasRawBytes } from '../names.ts';
import type { Stat } from '../port.ts';
import type { AdapterSettings, CallName } from '../task/adapter.ts';
import { clock } from '../task/pace.ts';
import { runEagerly, runSync, type Task } from '../task/task.ts';

const LARGE_BYTES = 512 * 1024;
const SLOW_CALL_MS = 1;
/** A slow call adds this much strain, and a quick one takes 1 away. */
const SLOW_CALL_STRAIN = 4;
const MAX_STRAIN = 16;
const POOL_SPELL_MS = 500;
const ALWAYS_POOLED = new Set<CallName>(['flush', 'open', 'read', 'write', 'close']);

/**
 * Drives the disk's async calls. A trip to the thread pool costs several times what a cached call
 * does, so quick calls run inline. The pool gets the calls that may take long, and
 * for a spell every call once the storage has proved slow.
 */
export function inlineWhenQuick(): AdapterSettings['driveAsync'] {
  let strain = 0;
  let poolUntil = 0;
  /** Set when the last call looked at a small file, which saves looking again to copy it. */
  let lastSmallFile: unknown;

  function noteDuration(start: number): void {
    const end = clock();
    strain = end - start > SLOW_CALL_MS ? strain + SLOW_CALL_STRAIN : Math.max(0, strain - 1);
    if (strain < MAX_STRAIN) return;
    poolUntil = end + POOL_SPELL_MS;
    strain = MAX_STRAIN - SLOW_CALL_STRAIN;
  }

  function mayTakeLong(name: CallName, path: unknown, data: unknown): boolean {
    if (name === 'readFile' || name === 'copyFile') {
      return path !== lastSmallFile && !isSmallOrAbsent(path as string);
    }
    if (name === 'writeFile') {
      return (data as string | Uint8Array).length > LARGE_BYTES || !isSmallOrAbsent(path as string);
    }
    return ALWAYS_POOLED.has(name);
  }

  return <T>(task: Task<T>, name: CallName, args: unknown[]) => {
    const start = clock();
    const isPooled = start < poolUntil || mayTakeLong(name, args[0], args[1]);
    lastSmallFile = undefined;
    if (isPooled) return runEagerly(task);
    try {
      const result = runSync(task);
      if ((name === 'lstat' || name === 'stat') && isSmallFile(result as Stat))
        lastSmallFile = args[0];
      return result;
    } finally {
      noteDuration(start);
    }
  };
}

function isSmallFile({ type, size }: Stat): boolean {
  return type === 'file' && size <= LARGE_BYTES;
}

/** False for a FIFO or a device too, which may wait for ever. */
function isSmallOrAbsent(path: string): boolean {
  try {
    const stats = fs.statSync(path, { throwIfNoEntry: false });
    return stats ? stats.isFile() && stats.size <= LARGE_BYTES : !hasRawBytes(path);
  } catch {
    return false;
  }
}
