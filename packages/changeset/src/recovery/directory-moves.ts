// A directory that moves in one step takes along what the plan does not know of. So a move that a
// kill has cut short is finished in one step too, from wherever the directory is now.
import { joinPath, pathBelow, type Task } from '@treeport/fs';
import { isSameState } from '../plan-file/format.ts';
import { isDirectory, type BaseScanner, type ScannedEntry } from './base-scanner.ts';
import type { ManifestIndex } from './manifest-index.ts';

export interface RecoveryProgress {
  /** The paths at or below which something is no longer as before, and not yet as after. */
  readonly started: ReadonlySet<string>;
  readonly unfinished: ReadonlySet<string>;
  /** What a killed commit has kept under a name of its own. */
  readonly kept: readonly ScannedEntry[];
}

/** By new path, the directory that is to move there, and then what the plan knows in it. */
export function* findDirectoryMoves(
  index: ManifestIndex,
  scanner: BaseScanner,
  { started, unfinished, kept }: RecoveryProgress,
) {
  const moves = new Map<string, ScannedEntry[]>();
  const taken = new Set<string>();
  const displaced: [to: string, from: string][] = [];
  for (const [to, from] of index.directoryMoves) {
    const isTargetFree = !started.has(to) || !(yield* scanner.scan(to));
    if (!isTargetFree || !(unfinished.has(to) || unfinished.has(from))) continue;
    if (started.has(from)) displaced.push([to, from]);
    else moves.set(to, [(yield* scanner.scan(from))!]);
  }

  // The more that is known of a directory, the surer its match, so those choose first.
  const searches = displaced.map(([to, from]) => {
    const transientPaths = index
      .transientPathsOfOld(from)
      .filter((path) => !index.byPath.has(path));
    const candidates = [...transientPaths, ...kept.map(({ path }) => path)];
    const contents =
      candidates.length > 0 ? index.entriesBelow(from).filter(({ before }) => before) : [];
    return { to, from, places: candidates, contents };
  });
  for (const { to, from, places: candidates, contents } of searches.sort(
    (a, b) => b.contents.length - a.contents.length,
  )) {
    function* matchAt(candidate: string): Task<ScannedEntry[] | undefined> {
      const found = [yield* scanner.scan(candidate)];
      if (!isDirectory(found[0]) || taken.has(candidate)) return undefined;
      for (const { path, before } of contents) {
        found.push(yield* scanner.scan(joinPath(candidate, pathBelow(from, path))));
        if (!isSameState(found.at(-1)?.state, before)) return undefined;
      }
      return found as ScannedEntry[];
    }

    for (const candidate of candidates) {
      const found = !moves.has(to) && (yield* matchAt(candidate));
      if (!found) continue;
      moves.set(to, found);
      taken.add(candidate);
    }
  }
  return moves;
}
