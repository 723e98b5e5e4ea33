// A directory that moves in one step takes along what the plan does not know of. So a move that a
// kill has cut short is finished in one step too, from wherever the directory is now.
import { joinPath, pathBelow, type Task } from '@treeport/fs';
import { isSameState } from '../plan-file/format.ts';
import { isDirectory, type Seen, type Survey } from './base-scanner.ts';
import type { Chart } from './manifest-index.ts';

export interface Progress {
  /** The paths at or below which something is no longer as before, and not yet as after. */
  readonly begun: ReadonlySet<string>;
  readonly unfinished: ReadonlySet<string>;
  /** What a killed commit has kept under a name of its own. */
  readonly kept: readonly Seen[];
}

/** By new path, the directory that is to move there, and then what the plan knows in it. */
export function* wholeMovesOf(chart: Chart, survey: Survey, { begun, unfinished, kept }: Progress) {
  const moves = new Map<string, Seen[]>();
  const taken = new Set<string>();
  const astray: [to: string, from: string][] = [];
  for (const [to, from] of chart.directoryMoves) {
    const isOpen = !begun.has(to) || !(yield* survey.at(to));
    if (!isOpen || !(unfinished.has(to) || unfinished.has(from))) continue;
    if (begun.has(from)) astray.push([to, from]);
    else moves.set(to, [(yield* survey.at(from))!]);
  }

  // The more that is known of a directory, the surer its match, so those choose first.
  const sought = astray.map(([to, from]) => {
    const passing = chart.routeFrom(from).filter((path) => !chart.byPath.has(path));
    const places = [...passing, ...kept.map(({ path }) => path)];
    const contents = places.length > 0 ? chart.below(from).filter(({ before }) => before) : [];
    return { to, from, places, contents };
  });
  for (const { to, from, places, contents } of sought.sort(
    (a, b) => b.contents.length - a.contents.length,
  )) {
    function* contentsAt(place: string): Task<Seen[] | undefined> {
      const found = [yield* survey.at(place)];
      if (!isDirectory(found[0]) || taken.has(place)) return undefined;
      for (const { path, before } of contents) {
        found.push(yield* survey.at(joinPath(place, pathBelow(from, path))));
        if (!isSameState(found.at(-1)?.state, before)) return undefined;
      }
      return found as Seen[];
    }

    for (const place of places) {
      const found = !moves.has(to) && (yield* contentsAt(place));
      if (!found) continue;
      moves.set(to, found);
      taken.add(place);
    }
  }
  return moves;
}
