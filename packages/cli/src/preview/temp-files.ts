// Recognizes caches and temp files by their path. Many tools write them outside the working
// directory, so the backup check ignores one unless it is an exact copy of a deleted file.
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
/** Relative to the home directory. */
const HOME_CACHE_DIRECTORIES = ['.cache', '.npm', 'Library/Caches'];

const TEMP_DIRECTORY_NAME = /^\.?(?:te?mp|caches?)$/i;
/** Matches a file or a directory, such as `.eslintcache` or `.parcel-cache`. */
const CACHE_DOTFILE = /^\..*cache$/i;
/** Paths where tools keep their own state, such as `node_modules/.vite/`. */
const TOOL_STATE = /\/(?:node_modules\/\.[^/]+\/|configstore\/|update-notifier-[^/]*$)/;
/** Names that suggest a backup. They make a path count as permanent, even in a temp directory. */
const BACKUP_NAME = /backup|archive|trash|(?:^|[^a-z])(?:bak|old|orig)(?:$|[^a-z])/i;

/** The facts about a previewed run that affect which paths count as temporary. */
export interface PreviewRunInfo {
  /** The real path of the working directory. */
  readonly root: string;
  /** Whether the program called `os.tmpdir()`. */
  readonly usedTmpdir: boolean;
}

/**
 * Returns a test of whether a real path outside the working directory is a cache or a temp file.
 *
 * @param originals The files that the program destroys. A backup may repeat their paths, so a name
 * in them is no evidence: `../kept/cache/notes` may be the backup of `cache/notes`.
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
    // Ignore the components shared with the working directory: they say nothing about this file.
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

/**
 * Whether `path` is a temp file because it is in the temp directory `directory`. The project may be
 * in there too: for one in `/tmp/job/app`, nothing under `/tmp/job` is temporary.
 */
function isTemporaryIn(
  directory: string,
  path: string,
  { root, usedTmpdir }: PreviewRunInfo,
): boolean {
  if (!isWithin(directory, path)) return false;
  if (!isWithin(directory, root)) return true;
  // For a project in `/tmp/app`, `/tmp/x` may mean `../x` or a temp file. Assume a temp file only
  // if the program called `os.tmpdir()`.
  if (parentPath(root) === directory) return usedTmpdir;
  const projectTop = joinPath(directory, pathBelow(directory, root).split('/')[0]!);
  return !isWithin(projectTop, path);
}

/** Returns the real paths of the known temp and cache directories, which need not exist. */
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
