// Tells caches and temporary files, which a program can do without, from what may be a backup.
import { futureRealPath, ioOf, isWithin, joinPath } from '@treeport/fs';
import { parentPath, pathBelow, runAsync } from '@treeport/fs';
import type { Host } from '../host.ts';

const FIXED_DIRECTORIES = ['/tmp', '/var/tmp', '/dev/shm', '/var/cache'];
const VARIABLES = [
  'TMPDIR',
  'TMP',
  'TEMP',
  'XDG_CACHE_HOME',
  'XDG_RUNTIME_DIR',
  'npm_config_cache',
];
const IN_HOME = ['.cache', '.npm', 'Library/Caches'];

const DISPOSABLE_DIRECTORY = /^\.?te?mp$|(?:^|[-_.])caches?$/i;
/** Such as `.eslintcache`. */
const CACHE_DOTFILE = /^\..*cache$/i;
const BACKUP_NAME = /backup|archive|trash|(?:^|[^a-z])(?:bak|old|orig)(?:$|[^a-z])/i;

/** What is known of a previewed run. */
export interface Run {
  /** The real path of the working directory. */
  readonly root: string;
  /** Whether the program called `os.tmpdir()`. */
  readonly usedTmpdir: boolean;
}

/**
 * Gives a test for real paths outside the working directory. A backup may repeat the paths of its
 * `originals`, so a name such as `cache` proves nothing if it occurs in those.
 */
export async function disposableTest(run: Run, originals: readonly string[], host: Host) {
  const directories = await disposableDirectories(host);
  const repeated = new Set(originals.flatMap((path) => pathBelow(run.root, path).split('/')));

  function isNamedDisposable(path: string): boolean {
    let shared = run.root;
    while (!isWithin(shared, path) && parentPath(shared) !== shared) shared = parentPath(shared);
    const names = pathBelow(shared, path).split('/');
    for (const [at, name] of names.entries()) {
      if (BACKUP_NAME.test(name)) return false;
      const isDirectory = at < names.length - 1;
      const matches = CACHE_DOTFILE.test(name) || (isDirectory && DISPOSABLE_DIRECTORY.test(name));
      if (matches && !repeated.has(name)) return true;
    }
    return false;
  }

  return (path: string) =>
    directories.some((directory) => isDisposableIn(directory, path, run)) ||
    isNamedDisposable(path);
}

/** A project may lie in a temporary directory itself, and what is kept beside it is not temporary. */
function isDisposableIn(directory: string, path: string, { root, usedTmpdir }: Run): boolean {
  if (!isWithin(directory, path)) return false;
  if (!isWithin(directory, root)) return true;
  const below = pathBelow(directory, path);
  // Here `..` and the temporary directory are one, and only the program's request tells which it meant.
  if (parentPath(root) === directory) return usedTmpdir && !BACKUP_NAME.test(below);
  const projectTop = joinPath(directory, pathBelow(directory, root).split('/')[0]!);
  return !isWithin(projectTop, path) && !BACKUP_NAME.test(parentPath(below));
}

async function disposableDirectories({ fs, env }: Host): Promise<string[]> {
  const home = env.HOME ?? env.USERPROFILE;
  const spelt = [
    ...FIXED_DIRECTORIES,
    ...VARIABLES.map((name) => env[name]),
    ...IN_HOME.map((name) => home && joinPath(home, name)),
  ];
  const real = spelt.map(async (path) =>
    path ? runAsync(futureRealPath(ioOf(fs), path)).catch(() => []) : [],
  );
  return (await Promise.all(real)).flat();
}
