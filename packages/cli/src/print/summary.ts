import type { Tally, TraverseResult } from '@treeport/tree';
import { blank, createKrayon, displayWidth, pair } from '@treeport/writer';
import type { Pair, Scribbler, Theme } from '@treeport/writer';
import { formatCount } from './units.ts';

/** The last word of a real run: how it ended, and its counts. */
export function printSummary(
  out: Scribbler,
  width: number,
  pairs: readonly Pair[],
  { failures, stopped }: Pick<TraverseResult, 'failures' | 'stopped'>,
): void {
  if (failures.length === 0) printPairs(out, width, stopped ? 'Stopped' : 'Done', pairs);
  else {
    const failed = pair('Failed', formatCount(failures.length), true);
    printPairs(out, width, 'Incomplete', [failed, ...pairs]);
  }
}

export const visitPairs = ({ count, skipped, triggerCount }: Tally): Pair[] => [
  pair('Visited', formatCount(count)),
  pair('Skipped', formatCount(skipped)),
  pair('Triggered', formatCount(triggerCount)),
];

/** A themed line. Where that would be wider than `width`, several, aligned below each other. */
export function printPairs(out: Scribbler, width: number, message: string, pairs: readonly Pair[]) {
  const rows: Pair[][] = [];
  for (const next of pairs) {
    const row = rows.at(-1);
    if (row && widthOf(out.theme, message, [...row, next]) <= width) row.push(next);
    else rows.push([next]);
  }
  for (const [index, row] of rows.entries()) out.line(index === 0 ? message : blank(message), row);
  return out;
}

function widthOf(theme: Theme, message: string, pairs: readonly Pair[]): number {
  let line = '';
  const sink = { write: (text: string) => (line += text) };
  createKrayon({ theme, sink, colour: false, env: {} }).line(message, pairs);
  return displayWidth(line.replace(/\n$/, ''));
}
