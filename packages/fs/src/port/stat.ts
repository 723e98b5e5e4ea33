import type { Stat } from './port.ts';

/**
 * Gives a fresh `Stat` its access time. That is not enumerable: a mere read moves it, and callers
 * compare two `Stat`s to learn whether a file has changed.
 */
export function withAccessTime(stat: Stat, atimeMs: number | undefined): Stat {
  return atimeMs === undefined ? stat : Object.defineProperty(stat, 'atimeMs', { value: atimeMs });
}

/** A copy with some fields replaced. Spreading would drop the access time. */
export function statWith(stat: Stat, changed?: Partial<Stat>): Stat {
  const { atimeMs, ...rest } = changed ? { ...stat, ...changed } : stat;
  return withAccessTime(rest, atimeMs ?? stat.atimeMs);
}

/** The `store:device` of an id. Names on two of them cannot be renamed or linked to each other. */
export function deviceOf({ id }: Stat): string | undefined {
  return id && /^[^:]+:[^:]+(?=:[^:]+$)/.exec(id)?.[0];
}

export const TYPE_BITS = { file: 0o100000, directory: 0o040000, symlink: 0o120000 };
