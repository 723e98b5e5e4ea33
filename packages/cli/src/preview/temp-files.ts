// Tells caches and temporary files, which a program can do without, from what may be a backup.
import {
  futureRealPath,
  isWithin,
  joinPath,
  parentPath,
  pathBelow,
  runAsync,
  toTaskFs,
} from '@treeport/fs';
import type { Host } from '../common/host.ts';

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

const DISPOSABLE_DIRECTORY = /^\.?(?:te?mp|caches?)$/i;
/** A file or a directory, such as `.eslintcache` or `.parcel-cache`. */
const CACHE_DOTFILE = /^\..*cache$/i;
/** Where tools keep their own state. */
const TOOL_STATE = /\/(?:node_modules\/\.[^/]+\/|configstore\/|update-notifier-[^/]*$)/;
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

  const isDisposableName = (name: string, at: number, names: readonly string[]) =>
    !repeated.has(name) &&
    (CACHE_DOTFILE.test(name) || (at < names.length - 1 && DISPOSABLE_DIRECTORY.test(name)));

  return (path: string) => {
    // The names that lead to the working directory too say nothing about this file.
    const relative = pathBelow(commonAncestor(run.root, path), path);
    if (BACKUP_NAME.test(relative)) return false;
    return (
      directories.some((directory) => isDisposableIn(directory, path, run)) ||
      TOOL_STATE.test(`/${relative}`) ||
      relative.split('/').some(isDisposableName)
    );
  };
}

function commonAncestor(directory: string, path: string): string {
  let above = directory;
  while (!isWithin(above, path) && parentPath(above) !== above) above = parentPath(above);
  return above;
}

/** A project may lie in a temporary directory itself, and what is kept beside it is not temporary. */
function isDisposableIn(directory: string, path: string, { root, usedTmpdir }: Run): boolean {
  if (!isWithin(directory, path)) return false;
  if (!isWithin(directory, root)) return true;
  // Here `..` and the temporary directory are one, and only the program's request tells which it meant.
  if (parentPath(root) === directory) return usedTmpdir;
  const projectTop = joinPath(directory, pathBelow(directory, root).split('/')[0]!);
  return !isWithin(projectTop, path);
}

async function disposableDirectories({ fs, env }: Host): Promise<string[]> {
  const home = env.HOME ?? env.USERPROFILE;
  const spelt = [
    ...FIXED_DIRECTORIES,
    ...VARIABLES.map((name) => env[name]),
    ...IN_HOME.map((name) => home && joinPath(home, name)),
  ];
  const real = spelt.map(async (path) =>
    path ? runAsync(futureRealPath(toTaskFs(fs), path)).catch(() => []) : [],
  );
  return (await Promise.all(real)).flat();
}
