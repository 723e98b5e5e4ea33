import type { Writer } from '../api/writer.ts';
import { displayWidth, escapeControls, truncate } from '../common/text.ts';

/** Ready-made patterns for the `rule` of a header or a summary. */
export const rules = Object.freeze({
  underscore: '_',
  equals: '=',
  dots: '.',
  dash: '-',
  lightDots: '. ',
  lightDash: '- ',
  tilde: '~',
});

/** Repeats `pattern` across the terminal. A pattern that takes no room draws no line. */
export function writeRule(writer: Writer, pattern: string): void {
  const width = displayWidth(pattern);
  if (width === 0) return;
  const repeated = escapeControls(pattern).repeat(Math.ceil(writer.columns / width));
  writer
    .themeColour('meta')
    .textLn(truncate(repeated, writer.columns, '').trimEnd())
    .reset();
}
