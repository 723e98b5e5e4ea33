// A fast path for `realpath` on Linux: proves with a single `stat` that a path contains no symlink,
// and so is its own real path. `realpath(3)` looks up every ancestor from the root, which is
// quadratic in the depth, and the sandbox calls it for every operation.
//
// This emulates `RESOLVE_NO_SYMLINKS` of `openat2(2)`, which Node lacks. Linux follows at most 40
// symlinks per lookup. After a prefix that uses up all 40, any further one fails with `ELOOP`.
import fs from 'node:fs';

/** Resolves to `/`, after following the symlink `/proc/self` 40 times. */
const ROOT_VIA_40_SYMLINKS = `/proc${'/self/..'.repeat(40)}/..`;

/** A normalized absolute path of at least 7 components. For fewer, `realpath(3)` is faster. */
const DEEP_PATH = /^(?:\/(?!\.\.?(?:\/|$))[^/]+){7,}$/;

/** Whether this kernel really rejects the 41st symlink. Tested once, on first use. */
let isLimitConfirmed: boolean | undefined;

/** True if `path` exists and is its own real path. False means unknown: call `realpath`. */
export function isKnownRealPath(path: string): boolean {
  if (!DEEP_PATH.test(path)) return false;
  isLimitConfirmed ??=
    process.platform === 'linux' && statErrorWithoutSymlinks('/proc/self') === 'ELOOP';
  return isLimitConfirmed && statErrorWithoutSymlinks(path) === undefined;
}

/** Stats `path` with no symlink allowed. Returns the error code, or undefined on success. */
function statErrorWithoutSymlinks(path: string): string | undefined {
  try {
    const stats = fs.statSync(ROOT_VIA_40_SYMLINKS + path, { throwIfNoEntry: false });
    return stats ? undefined : 'ENOENT';
  } catch (error) {
    return (error as { code?: string }).code ?? 'UNKNOWN';
  }
}
