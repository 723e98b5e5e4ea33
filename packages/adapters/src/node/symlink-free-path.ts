import fs from 'node:fs';

/**
 * Linux follows at most 40 links in one path, and this way to `/` uses them all up. What comes after
 * it is therefore found only if it holds no link.
 */
const SPENT_WAY = `/proc${'/self/..'.repeat(40)}/..`;

/** Finds an absolute path of so many plain names that the detour is quicker than a look at each. */
const DEEP_PATH = /^(?:\/(?!\.\.?(?:\/|$))[^/]+){7,}$/;

let isLimitAsKnown: boolean | undefined;

/**
 * True if a deep path is its own real path, and false if that has yet to be found out. The C library
 * asks the kernel about each name, from the top each time, which takes the square of the depth.
 */
export function isSurelyReal(path: string): boolean {
  if (!DEEP_PATH.test(path)) return false;
  isLimitAsKnown ??= process.platform === 'linux' && errorOf('/proc/self') === 'ELOOP';
  return isLimitAsKnown && errorOf(path) === undefined;
}

function errorOf(path: string): string | undefined {
  try {
    return fs.statSync(SPENT_WAY + path, { throwIfNoEntry: false }) ? undefined : 'ENOENT';
  } catch (error) {
    return (error as { code?: string }).code ?? 'UNKNOWN';
  }
}
