import type { Writer } from '../api/writer.ts';
import { colours } from '../common/colours.ts';
import { createKrayon } from './krayon.ts';

/** Writes a line for each of the sixteen colours: its name, then a sample as text and as ground. */
export function showColours(krayon: Writer = createKrayon()): void {
  const width = Math.max(...colours.map((colour) => colour.length));
  for (const colour of colours) {
    krayon.reset().text(colour.padEnd(width));
    krayon.fore(colour).text('  Sample  ');
    krayon.back(colour).black().text(' Sample ').white().text(' Sample ').reset().ln();
  }
}
