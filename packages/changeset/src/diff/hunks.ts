// Computes the line diff of two texts as unified-diff hunks.
import { structuredPatch } from 'diff';

/** A run of changed lines, with up to three lines of context on each side. */
export interface Hunk {
  /** The first old line, counted from 1. If `oldLines` is 0, the line before the hunk. */
  readonly oldStart: number;
  /** The number of old lines, including context. */
  readonly oldLines: number;
  /** The first new line, counted from 1. If `newLines` is 0, the line before the hunk. */
  readonly newStart: number;
  /** The number of new lines, including context. */
  readonly newLines: number;
  /**
   * As in a unified diff: each line starts with a space, `-` or `+`, and has no line feed. A line
   * that starts with `\` means that the previous line ends the file without a line feed.
   */
  readonly lines: string[];
}

const CONTEXT_LINES = 3;
/**
 * Myers' algorithm is quadratic in the edit distance. Above this distance, `singleHunk` is used.
 */
const MAX_EDIT_LENGTH = 1000;
const NO_NEWLINE = '\\ No newline at end of file';

/** Returns the hunks that turn `before` into `after`: none if the texts are equal. */
export function hunksOf(before: string, after: string): Hunk[] {
  if (before === after) return [];
  const options = { context: CONTEXT_LINES, maxEditLength: MAX_EDIT_LENGTH };
  const patch = before && after && structuredPatch('', '', before, after, '', '', options);
  return (patch ? patch.hunks : [singleHunk(before, after)]).map((hunk) => ({
    ...hunk,
    oldStart: hunk.oldStart - Number(hunk.oldLines === 0),
    newStart: hunk.newStart - Number(hunk.newLines === 0),
  }));
}

/** Returns one hunk from the first differing line to the last: correct, but not minimal. */
function singleHunk(before: string, after: string): Hunk {
  const [oldLines, newLines] = [linesOf(before), linesOf(after)];
  const maxCommon = Math.min(oldLines.length, newLines.length);
  let [head, tail] = [0, 0];
  while (head < maxCommon && oldLines[head] === newLines[head]) head++;
  while (head + tail < maxCommon && oldLines.at(-1 - tail) === newLines.at(-1 - tail)) tail++;
  const start = Math.max(0, head - CONTEXT_LINES);
  const skippedAtEnd = Math.max(0, tail - CONTEXT_LINES);
  return {
    oldStart: start + 1,
    oldLines: oldLines.length - start - skippedAtEnd,
    newStart: start + 1,
    newLines: newLines.length - start - skippedAtEnd,
    lines: [
      prefixLines(' ', oldLines.slice(start, head)),
      prefixLines('-', oldLines.slice(head, oldLines.length - tail)),
      prefixLines('+', newLines.slice(head, newLines.length - tail)),
      prefixLines(' ', oldLines.slice(oldLines.length - tail, oldLines.length - skippedAtEnd)),
    ].flat(),
  };
}

/** Keeps the line feeds, so that a last line without one differs from the same line with one. */
function linesOf(text: string): string[] {
  return text.match(/[^\n]*\n|[^\n]+/g) ?? [];
}

function prefixLines(mark: string, lines: readonly string[]): string[] {
  return lines.flatMap((line) =>
    line.endsWith('\n') ? mark + line.slice(0, -1) : [mark + line, NO_NEWLINE],
  );
}
