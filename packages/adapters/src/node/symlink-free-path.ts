import fs from 'node:fs';

/**
 * Linux follows at most 40 links in one path, and this way to `/` uses them all up. What comes after
 * it is therefore found only if it holds no link.
 */
const ROOT_VIA_40_SYMLINKS = `/proc${'/self/..'.repeat(40)}/..`;

/** Finds an absolute path of so many plain names that the detour is quicker than a look at each. */
const DEEP_PATH = /^(?:\/(?!\.\.?(?:\/|$))[^/]+){7,}$/;

let isLimitConfirmed: boolean | undefined;

/**
 * True if a deep path is its own real path, and false if that has yet to be found out. The C library
 * asks the kernel about each name, from the top each time, which takes the square of the depth.
 */
export function isKnownRealPath(path: string): boolean {
  if (!DEEP_PATH.test(path)) return false;
  isLimitConfirmed ??=
    process.platform === 'linux' && statErrorWithoutSymlinks('/proc/self') === 'ELOOP';
  return isLimitConfirmed && statErrorWithoutSymlinks(path) === undefined;
}

function statErrorWithoutSymlinks(path: string): string | undefined {
  try {
    const stats = fs.statSync(ROOT_VIA_40_SYMLINKS + path, { throwIfNoEntry: false });
    return stats ? undefined : 'ENOENT';
  } catch (error) {
    return (error as { code?: string }).code ?? 'UNKNOWN';
  }
}
