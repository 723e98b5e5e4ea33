// Finds the directory renames that remain to be done, and where each directory is now. A directory
// must be renamed whole, even after a crash, so that files unknown to the plan move along with it.
import { joinPath, pathBelow, type Task } from '@treeport/fs';
import { hasSameTypeAndContent } from '../plan-file/format.ts';
import { isDirectory, type BaseScanner, type ScannedEntry } from './base-scanner.ts';
import type { ManifestIndex } from './manifest-index.ts';

/** How far the base has progressed from the plan's old state to its new one. */
interface RecoveryProgress {
  /** The paths at or below which something differs from the old state. */
  readonly started: ReadonlySet<string>;
  /** The paths at or below which something differs from the new state. */
  readonly unfinished: ReadonlySet<string>;
  /** The `.kept` entries of killed commits. */
  readonly kept: readonly ScannedEntry[];
}

/**
 * Maps each new directory path to the directory that must move there, followed by any entries in it
 * that were matched to identify it.
 *
 * A source that is still in its old state moves from its old path. Any other is searched for by its
 * contents. For example, a swap of `d` and `e` may be killed while the old `d` has a `.kept` name:
 * the `.kept` directory that has all of `d`'s old entries is taken to be `d`.
 */
export function* findDirectoryMoves(
  index: ManifestIndex,
  scanner: BaseScanner,
  { started, unfinished, kept }: RecoveryProgress,
) {
  const moves = new Map<string, ScannedEntry[]>();
  const taken = new Set<string>();
  const displacedMoves: [to: string, from: string][] = [];
  for (const [to, from] of index.directoryMoves) {
    // If something new is at the target already, the move counts as done.
    const isTargetFree = !started.has(to) || !(yield* scanner.scan(to));
    if (!isTargetFree || !(unfinished.has(to) || unfinished.has(from))) continue;
    if (started.has(from)) displacedMoves.push([to, from]);
    else moves.set(to, [(yield* scanner.scan(from))!]);
  }

  const searches = displacedMoves.map(([to, from]) => {
    const transientPaths = index
      .transientPathsOfOld(from)
      .filter((path) => !index.byPath.has(path));
    const candidates = [...transientPaths, ...kept.map(({ path }) => path)];
    const contents =
      candidates.length > 0 ? index.entriesBelow(from).filter(({ before }) => before) : [];
    return { to, from, candidates, contents };
  });
  // The more entries a directory is known to have, the more reliable its match, so it goes first.
  searches.sort((a, b) => b.contents.length - a.contents.length);
  for (const { to, from, candidates, contents } of searches) {
    function* matchAt(candidate: string): Task<ScannedEntry[] | undefined> {
      const matched = [yield* scanner.scan(candidate)];
      if (!isDirectory(matched[0]) || taken.has(candidate)) return undefined;
      for (const { path, before } of contents) {
        matched.push(yield* scanner.scan(joinPath(candidate, pathBelow(from, path))));
        if (!hasSameTypeAndContent(matched.at(-1)?.state, before)) return undefined;
      }
      return matched as ScannedEntry[];
    }

    for (const candidate of candidates) {
      const matched = !moves.has(to) && (yield* matchAt(candidate));
      if (!matched) continue;
      moves.set(to, matched);
      taken.add(candidate);
    }
  }
  return moves;
}
