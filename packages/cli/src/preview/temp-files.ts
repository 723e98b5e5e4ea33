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

const SYSTEM_TEMP_DIRECTORIES = ['/tmp', '/var/tmp', '/dev/shm', '/var/cache'];
const TEMP_VARIABLES = [
  'TMPDIR',
  'TMP',
  'TEMP',
  'XDG_CACHE_HOME',
  'XDG_RUNTIME_DIR',
  'npm_config_cache',
];
const HOME_CACHE_DIRECTORIES = ['.cache', '.npm', 'Library/Caches'];

const TEMP_DIRECTORY_NAME = /^\.?(?:te?mp|caches?)$/i;
/** A file or a directory, such as `.eslintcache` or `.parcel-cache`. */
const CACHE_DOTFILE = /^\..*cache$/i;
/** Where tools keep their own state. */
const TOOL_STATE = /\/(?:node_modules\/\.[^/]+\/|configstore\/|update-notifier-[^/]*$)/;
const BACKUP_NAME = /backup|archive|trash|(?:^|[^a-z])(?:bak|old|orig)(?:$|[^a-z])/i;

/** What is known of a previewed run. */
export interface PreviewRunInfo {
  /** The real path of the working directory. */
  readonly root: string;
  /** Whether the program called `os.tmpdir()`. */
  readonly usedTmpdir: boolean;
}

/**
 * Gives a test for real paths outside the working directory. A backup may repeat the paths of its
 * `originals`, so a name such as `cache` proves nothing if it occurs in those.
 */
export async function createTempFileTest(
  run: PreviewRunInfo,
  originals: readonly string[],
  host: Host,
) {
  const directories = await findTempDirectories(host);
  const originalNames = new Set(originals.flatMap((path) => pathBelow(run.root, path).split('/')));

  const isTempName = (name: string, index: number, names: readonly string[]) =>
    !originalNames.has(name) &&
    (CACHE_DOTFILE.test(name) || (index < names.length - 1 && TEMP_DIRECTORY_NAME.test(name)));

  return (path: string) => {
    // The names that lead to the working directory too say nothing about this file.
    const relative = pathBelow(commonAncestor(run.root, path), path);
    if (BACKUP_NAME.test(relative)) return false;
    return (
      directories.some((directory) => isTemporaryIn(directory, path, run)) ||
      TOOL_STATE.test(`/${relative}`) ||
      relative.split('/').some(isTempName)
    );
  };
}

function commonAncestor(directory: string, path: string): string {
  let ancestor = directory;
  while (!isWithin(ancestor, path) && parentPath(ancestor) !== ancestor)
    ancestor = parentPath(ancestor);
  return ancestor;
}

/** A project may lie in a temporary directory itself, and what is kept beside it is not temporary. */
function isTemporaryIn(
  directory: string,
  path: string,
  { root, usedTmpdir }: PreviewRunInfo,
): boolean {
  if (!isWithin(directory, path)) return false;
  if (!isWithin(directory, root)) return true;
  // Here `..` and the temporary directory are one, and only the program's request tells which it meant.
  if (parentPath(root) === directory) return usedTmpdir;
  const projectTop = joinPath(directory, pathBelow(directory, root).split('/')[0]!);
  return !isWithin(projectTop, path);
}

async function findTempDirectories({ fs, env }: Host): Promise<string[]> {
  const home = env.HOME ?? env.USERPROFILE;
  const candidates = [
    ...SYSTEM_TEMP_DIRECTORIES,
    ...TEMP_VARIABLES.map((name) => env[name]),
    ...HOME_CACHE_DIRECTORIES.map((name) => home && joinPath(home, name)),
  ];
  const realPaths = candidates.map(async (path) =>
    path ? runAsync(futureRealPath(toTaskFs(fs), path)).catch(() => []) : [],
  );
  return (await Promise.all(realPaths)).flat();
}
