import { expect, test } from 'vitest';
import { colours } from '../../src/common/colours.ts';
import { showColours } from '../../src/writers/show-colours.ts';
import { colourRunsOf, outputOf } from '../support/recorder.ts';

test('showColours prints each colour by name, as foreground and as background', () => {
  const shown = colourRunsOf(showColours);
  expect(outputOf(showColours).match(/^\w+/gm)).toEqual(colours);
  for (const colour of colours) {
    expect(shown).toContainEqual(['  Sample  ', colour]);
    expect(shown).toContainEqual([' Sample ', 'white', colour]);
  }
});
