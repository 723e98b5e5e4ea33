import { structuredPatch } from 'diff';

/** A run of changed lines, with up to three unchanged ones around it. */
export interface Hunk {
  /** Counted from 1. For a side with no lines, the number of the line before. */
  readonly oldStart: number;
  readonly oldLines: number;
  readonly newStart: number;
  readonly newLines: number;
  /**
   * As in a unified diff: each starts with a blank, `-` or `+`, and has no line feed. A line that
   * starts with `\` says that the one before it ends the file without a line feed.
   */
  readonly lines: string[];
}

const CONTEXT_LINES = 3;
/** The search takes time in proportion to the square of this. */
const MAX_EDIT_LENGTH = 1000;
const NO_NEWLINE = '\\ No newline at end of file';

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

/** One hunk from the first line that differs to the last: not the shortest diff, but a true one. */
function singleHunk(before: string, after: string): Hunk {
  const [old, now] = [linesOf(before), linesOf(after)];
  const maxCommon = Math.min(old.length, now.length);
  let [head, tail] = [0, 0];
  while (head < maxCommon && old[head] === now[head]) head++;
  while (head + tail < maxCommon && old.at(-1 - tail) === now.at(-1 - tail)) tail++;
  const [start, skippedAtEnd] = [
    Math.max(0, head - CONTEXT_LINES),
    Math.max(0, tail - CONTEXT_LINES),
  ];
  return {
    oldStart: start + 1,
    oldLines: old.length - start - skippedAtEnd,
    newStart: start + 1,
    newLines: now.length - start - skippedAtEnd,
    lines: [
      prefixLines(' ', old.slice(start, head)),
      prefixLines('-', old.slice(head, old.length - tail)),
      prefixLines('+', now.slice(head, now.length - tail)),
      prefixLines(' ', old.slice(old.length - tail, old.length - skippedAtEnd)),
    ].flat(),
  };
}

/** Each with its line feed, so that a last line without one differs from the same line with it. */
function linesOf(text: string): string[] {
  return text.match(/[^\n]*\n|[^\n]+/g) ?? [];
}

function prefixLines(mark: string, lines: readonly string[]): string[] {
  return lines.flatMap((line) =>
    line.endsWith('\n') ? mark + line.slice(0, -1) : [mark + line, NO_NEWLINE],
  );
}
