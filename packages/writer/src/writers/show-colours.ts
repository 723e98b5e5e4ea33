// Prints a chart of the colours, to help with choosing those of a theme.
import type { Writer } from '../api/writer.ts';
import { colours } from '../common/colours.ts';
import { createKrayon } from './krayon.ts';

/**
 * Writes one line for each of the sixteen colours: its name, and samples as foreground and as
 * background. `krayon` may be any writer, and defaults to a new krayon. A scribbler is not flushed.
 *
 * @example
 * showColours(createKrayon({ colour: true }));
 */
export function showColours(krayon: Writer = createKrayon()): void {
  const width = Math.max(...colours.map((colour) => colour.length));
  for (const colour of colours) {
    krayon.reset().text(colour.padEnd(width));
    krayon.fore(colour).text('  Sample  ');
    krayon.back(colour).black().text(' Sample ').white().text(' Sample ').reset().ln();
  }
}
