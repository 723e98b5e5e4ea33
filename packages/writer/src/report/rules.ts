// The divider line above a header or a summary.
import type { Writer } from '../api/writer.ts';
import { displayWidth, escapeControls, truncate } from '../common/text.ts';

/**
 * Ready-made patterns for divider lines (horizontal rules): the `rule` option of a header or a
 * summary.
 *
 * @example
 * createHeader({ rule: rules.lightDots }); // . . . . . . .
 */
export const rules = Object.freeze({
  underscore: '_',
  equals: '=',
  dots: '.',
  dash: '-',
  lightDots: '. ',
  lightDash: '- ',
  tilde: '~',
});

/**
 * Writes a divider line that repeats `pattern` across the terminal. A zero-width pattern writes
 * nothing.
 */
export function writeRule(writer: Writer, pattern: string): void {
  const width = displayWidth(pattern);
  if (width === 0) return;
  const repeated = escapeControls(pattern).repeat(Math.ceil(writer.columns / width));
  writer
    .themeColour('meta')
    .textLn(truncate(repeated, writer.columns, '').trimEnd())
    .reset();
}
