// Helpers for building and reading `Stat` objects.
import type { Stat } from './port.ts';

/**
 * Adds the access time to a new `Stat`, as a non-enumerable property: a read changes the atime, and
 * callers compare two `Stat`s to learn whether a file was modified.
 */
export function withAccessTime(stat: Stat, atimeMs: number | undefined): Stat {
  return atimeMs === undefined ? stat : Object.defineProperty(stat, 'atimeMs', { value: atimeMs });
}

/** A copy with some fields replaced. Spreading would drop the access time. */
export function statWith(stat: Stat, changed?: Partial<Stat>): Stat {
  const { atimeMs, ...rest } = changed ? { ...stat, ...changed } : stat;
  return withAccessTime(rest, atimeMs ?? stat.atimeMs);
}

/** The `store:device` part of an id. A rename or hard link across devices fails with `EXDEV`. */
export function deviceOf({ id }: Stat): string | undefined {
  return id && /^[^:]+:[^:]+(?=:[^:]+$)/.exec(id)?.[0];
}

/** The file-type bits (`S_IFMT`) of `st_mode` for each entry type. */
export const TYPE_BITS = { file: 0o100000, directory: 0o040000, symlink: 0o120000 };
