// The metadata of entries that exist only in memory: their id, owner, mode and timestamps.
import type { Capabilities } from '../port/capabilities.ts';
import type { Owner, Stat } from '../port/port.ts';
import { deviceOf } from '../port/stat.ts';
import { randomName } from '../write/temp-files.ts';
import { storedMode } from '../write/volume-limits.ts';
import { newOwner } from './inode-store.ts';

interface CreationContext {
  readonly caller: Owner;
  readonly clock: ChangeClock;
  readonly capabilities: Capabilities | undefined;
}

/** Makes the ids of this process differ from all others. */
let tag: string | undefined;
let created = 0;

/** The `Stat` that a new entry in `parent` would have, without creating it on the base. */
export function newStat(
  { type, size, mode }: Pick<Stat, 'type' | 'size' | 'mode'>,
  parent: Stat,
  { caller, clock, capabilities = {} }: CreationContext,
): Stat {
  const now = clock.now();
  const { uid, gid } = capabilities.owners === false ? parent : newOwner(caller, parent);
  tag ??= randomName();
  // The id keeps the parent's device, which a stacked overlay needs for its `EXDEV` check.
  const id = `${deviceOf(parent) ?? `overlay-${tag}:0`}:${tag}-${++created}`;
  const ctimeMs = clock.stamp(now);
  mode = storedMode(
    capabilities,
    type,
    mode,
    (type === 'file' && capabilities.fileMode) || parent.mode & 0o777,
  );
  return { type, size, mode, mtimeMs: now, ctimeMs, atimeMs: now, id, uid, gid, nlink: 1 };
}

const TICK_MS = 0.001;

/**
 * Issues strictly increasing ctimes, even on a frozen clock, so that every change is detectable.
 */
export class ChangeClock {
  readonly now: () => number;
  #last = -Infinity;

  constructor(now: () => number) {
    this.now = now;
  }

  stamp(now = this.now()): number {
    return (this.#last = Math.max(now, this.#last + TICK_MS));
  }
}
