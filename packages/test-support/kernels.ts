import { lstatSync, realpathSync } from 'node:fs';
import { dirname } from 'node:path';

/**
 * A rename of a file over a directory above it, with a slash after either path, is wrong twice.
 * Whether Linux says `ENOTDIR` or `ENOTEMPTY` depends on its version, so the disk is no oracle.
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
