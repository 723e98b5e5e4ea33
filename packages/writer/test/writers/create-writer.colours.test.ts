import { describe, expect, test } from 'vitest';
import { captureWriter } from '@treeport/testing';
import { errorMatching } from '../support/error-matching.ts';
import { colourRunsOf, recordWriters } from '../support/recorder.ts';

test('styles accumulate, and apply to themed output', () => {
  const { krayon, spans } = captureWriter();
  krayon.bold().underline().messageNoSuffix('a');
  expect(spans()).toEqual([{ text: 'a', fore: 'cyan', styles: ['bold', 'underline'] }]);
});

test('colour names are case-insensitive, and accept grey for gray', () => {
  expect(colourRunsOf((k) => k.fore('DARKGREY').back('Grey').text('x'))).toEqual([
    ['x', 'darkGray', 'gray'],
  ]);
});

test.each(['fore', 'back', 'defaultFore', 'defaultBack'])(
  '%s throws for an unknown colour, and lists the known colours',
  (method) => {
    expect(() => recordWriters().krayon[method]('pink')).toThrow(
      errorMatching('UNKNOWN_COLOUR', 'Unknown colour "pink". Use black, darkBlue,'),
    );
  },
);

test('themeColour sets both colours, and lists the roles for an unknown role', () => {
  expect(colourRunsOf((k) => k.bgRed().themeColour('key').text('x'))).toEqual([['x', 'darkCyan']]);
  expect(() => recordWriters().krayon.themeColour(undefined)).toThrow(
    errorMatching('UNKNOWN_COLOUR', 'Use affirm, key, message, meta, value'),
  );
});

describe('the default colours', () => {
  test('are the terminal’s own unless set', () => {
    const { krayon } = recordWriters();
    expect([krayon.getDefaultFore(), krayon.getDefaultBack()]).toEqual([undefined, undefined]);
    krayon.defaultFore('Red').defaultBack('blue');
    expect([krayon.getDefaultFore(), krayon.getDefaultBack()]).toEqual(['red', 'blue']);
  });

  test('come from the environment, and are restored by reset', () => {
    const env = { KRAYOLA_FORE: 'Gray', KRAYOLA_BACK: 'DarkBlue' };
    expect(colourRunsOf((k) => k.red().text('a').bgRed().reset().text('b'), { env })).toEqual([
      ['a', 'red', 'darkBlue'],
      ['b', 'gray', 'darkBlue'],
    ]);
  });
});
