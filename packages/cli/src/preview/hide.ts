// `--hide`: makes paths in the working directory invisible to a previewed program.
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

/**
 * Returns `view` with the paths under `root` that match `hide` hidden. Paths outside `root` are
 * unaffected. `disk` is used only to validate the patterns.
 */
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

/**
 * Throws for a pattern such as `/etc/passwd`, which names a path that exists only outside `root`.
 * Patterns are relative to `root`, so the program could still read that file.
 */
async function rejectPatternOutsideRoot(
  disk: SyncFileSystem,
  root: string,
  pattern: string,
): Promise<void> {
  // The literal prefix before the first wildcard, if it has at least two components. A single one,
  // such as `/tmp`, is taken to be anchored at `root`.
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
