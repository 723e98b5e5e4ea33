// Calls whose errno differs between kernel versions, which differential tests must leave out.
import { lstatSync, realpathSync } from 'node:fs';
import { dirname } from 'node:path';

/**
 * Renaming a file over one of its ancestors, with a trailing slash on either path, has two errors.
 * Whether Linux reports `ENOTDIR` or `ENOTEMPTY` depends on its version.
 */
export function hasKernelDependentErrno(from, to) {
  const [source, target] = [from, to].map((path) => path.replace(/\/+$/, ''));
  if (source === from && target === to) return false;
  try {
    if (lstatSync(source).isDirectory() || !lstatSync(target).isDirectory()) return false;
    return `${realpathSync.native(dirname(source))}/`.startsWith(`${realpathSync.native(target)}/`);
  } catch {
    return false;
  }
}
