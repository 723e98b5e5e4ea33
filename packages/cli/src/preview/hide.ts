// `--hide`: the view of the disk that a previewed program gets.
import {
  exists,
  isWithin,
  joinPath,
  realPathOfName,
  runSync,
  toTaskFs,
  type SyncFileSystem,
} from '@treeport/fs';
import { ignoreLinesOf } from '@treeport/glob';
import { confineFs, mountFs } from '@treeport/sandbox';
import { RefusedError } from '../common/errors.ts';

/** `view` with the matching paths below `root` hidden. `disk` is only looked at. */
export async function hidePaths(
  view: SyncFileSystem,
  disk: SyncFileSystem,
  root: string,
  hide: readonly string[],
): Promise<SyncFileSystem> {
  for (const pattern of ignoreLinesOf(hide).flatMap((line) => line.split(',')))
    await rejectPatternOutsideRoot(disk, root, pattern.trim());
  return mountFs({ '/': view, [root]: confineFs(view, root, { hide }) });
}

/** Unlike a sandboxed tool, the program can read outside the root, where no pattern reaches. */
async function rejectPatternOutsideRoot(
  disk: SyncFileSystem,
  root: string,
  pattern: string,
): Promise<void> {
  // The names before the first wildcard. One alone, such as `/tmp`, is taken to start at the root.
  const path = /^(?:\/[^/*?[]+){2,}(?=\/|$)/.exec(pattern)?.[0];
  const existsOnDisk = (each: string) => exists(disk, each).catch(() => false);
  if (
    path === undefined ||
    !(await existsOnDisk(path)) ||
    (await existsOnDisk(joinPath(root, path.slice(1))))
  )
    return;
  const realPaths = [
    runSync(realPathOfName(toTaskFs(disk), path)),
    await disk.realpath(path).catch(() => path),
  ];
  if (realPaths.some((each) => isWithin(root, each))) return;
  const advice = 'Only paths in the working directory can be hidden';
  throw new RefusedError(
    'INVALID_OPTIONS',
    `The pattern "${pattern}" of --hide names something outside '${root}'. ${advice}.`,
  );
}
