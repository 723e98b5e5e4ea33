import fs from 'node:fs';
import { hasRawBytes } from '../names.ts';
import type { AdapterSettings, CallName } from '../task/adapter.ts';
import { clock, paced } from '../task/pace.ts';
import { runAsync, runSync, type Task } from '../task/task.ts';

const LARGE_BYTES = 512 * 1024;
const SLOW_CALL_MS = 1;
/** A slow call adds this much strain, and a quick one takes 1 away. */
const SLOW_CALL_STRAIN = 4;
const MAX_STRAIN = 16;
const POOL_SPELL_MS = 500;

/**
 * Drives the disk's async calls. A trip to the thread pool costs several times what a cached call
 * does, so quick calls run inline, in paced slices. The pool gets the calls that may take long, and
 * for a spell every call once the storage has proved slow.
 */
export function inlineWhenQuick(): AdapterSettings['driveAsync'] {
  let strain = 0;
  let poolUntil = 0;

  function noteDuration(start: number): void {
    const end = clock();
    strain = end - start > SLOW_CALL_MS ? strain + SLOW_CALL_STRAIN : Math.max(0, strain - 1);
    if (strain < MAX_STRAIN) return;
    poolUntil = end + POOL_SPELL_MS;
    strain = MAX_STRAIN - SLOW_CALL_STRAIN;
  }

  return <T>(task: Task<T>, name: CallName, args: unknown[]) =>
    paced(() => {
      const start = clock();
      if (start < poolUntil || mayTakeLong(name, args)) return runAsync(task);
      try {
        return runSync(task);
      } finally {
        noteDuration(start);
      }
    }) as Promise<T>;
}

function mayTakeLong(name: CallName, [path, data]: unknown[]): boolean {
  switch (name) {
    case 'flush':
    case 'open':
    case 'read':
    case 'write':
    case 'close':
      return true;
    case 'writeFile':
      return (data as string | Uint8Array).length > LARGE_BYTES || !isSmallOrAbsent(path as string);
    case 'readFile':
    case 'copyFile':
      return !isSmallOrAbsent(path as string);
    default:
      return false;
  }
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
