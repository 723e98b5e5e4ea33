// A preload that simulates the documented behavior of macOS: `process.platform`, no /proc, EPERM
// for `unlink` of a directory, and APFS's case and normalization folding below VOLUME.
import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import os from 'node:os';

const { VOLUME, CASE_SENSITIVE, HOST_NAME, PLATFORM = 'darwin' } = process.env;
const { readdirSync, lstatSync } = fs;
const keyOf = (name) => (CASE_SENSITIVE ? name : name.toLowerCase()).normalize();

function namesIn(directory) {
  try {
    return readdirSync(directory);
  } catch {
    return [];
  }
}

/** Replaces each component of a path with the variant that exists on the disk. */
function asStored(path, keepLastName = false) {
  if (typeof path !== 'string') return path;
  if (PLATFORM === 'darwin' && path.startsWith('/proc/')) return '/no/such/file';
  if (!path.startsWith(`${VOLUME}/`)) return path;
  const names = path.slice(VOLUME.length + 1).split('/');
  return names.reduce((directory, name, at) => {
    const isKept = keepLastName && at === names.length - 1;
    const stored = isKept ? name : namesIn(directory).find((each) => keyOf(each) === keyOf(name));
    return `${directory}/${stored ?? name}`;
  }, VOLUME);
}

function wrap(name, call) {
  return (path, ...rest) => {
    // A rename to a variant of the same name stores that variant.
    const isCaseOnlyRename = name.startsWith('rename') && asStored(rest[0]) === asStored(path);
    if (/^(?:rename|link|copyFile|symlink)/.test(name))
      rest[0] = asStored(rest[0], isCaseOnlyRename);
    if (
      name.startsWith('unlink') &&
      lstatSync(asStored(path), { throwIfNoEntry: false })?.isDirectory()
    ) {
      const error = Object.assign(new Error('operation not permitted'), { code: 'EPERM' });
      if (name === 'unlink') return rest[0](error);
      throw error;
    }
    return call(name.startsWith('symlink') ? path : asStored(path), ...rest);
  };
}

const CALLS = `access chmod copyFile lchown link lstat lutimes mkdir open opendir readdir readFile
  readlink realpath rename rmdir stat statfs symlink unlink utimes writeFile`;
for (const name of CALLS.split(/\s+/).flatMap((each) => [each, `${each}Sync`])) {
  const { native } = fs[name];
  fs[name] = Object.assign(wrap(name, fs[name]), native && { native: wrap(name, native) });
}
if (HOST_NAME) os.hostname = () => HOST_NAME;
syncBuiltinESMExports();
Object.defineProperty(process, 'platform', { value: PLATFORM });
