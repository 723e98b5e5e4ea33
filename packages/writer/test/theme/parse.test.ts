import { describe, expect, test } from 'vitest';
import { darkTheme } from '../../src/theme/built-in.ts';
import { parseTheme } from '../../src/theme/parse.ts';
import { themes } from '../../src/theme/registry.ts';
import { errorMatching } from '../support/error-matching.ts';

const round = themes.get('ROUND-THEME');

describe('parseTheme', () => {
  test('accepts Krayola’s field names, color for colour, and a colour without an array', () => {
    const theme = parseTheme({
      FORMAT: 'K: V',
      'KEY-PLACE-HOLDER': 'K',
      'VALUE-PLACE-HOLDER': 'V',
      'KEY-COLOURS': ['DarkCyan'],
      'VALUE-COLORS': ['White', 'DarkGrey'],
      affirmColors: 'red',
      metaColours: 'YELLOW',
      'MESSAGE-COLOURS': 'Cyan',
      OPEN: '[',
      CLOSE: ']',
      SEPARATOR: ', ',
      'MESSAGE-SUFFIX': ' // ',
    });
    expect(theme).toStrictEqual({
      ...darkTheme,
      format: 'K: V',
      keyPlaceHolder: 'K',
      valuePlaceHolder: 'V',
      valueColours: ['white', 'darkGray'],
    });
  });

  test.each([
    [{ open: undefined }, 'open is missing: it must be a string'],
    [{ close: 1 }, 'close must be a string, not 1'],
    [{ keyColours: 'pink' }, 'keyColours must be made of the colours black, darkBlue,'],
    [{ keyColours: ['red', 'pink'] }, 'white, not "pink"'],
    [{ keyColours: [] }, 'keyColours'],
    [{ keyColours: undefined }, 'keyColours is missing'],
    [{ keyColours: ['red', 'red', 'red'] }, 'an optional background, not an array of 3'],
    [{ separator: undefined, seperator: '' }, 'has no field "seperator". Its fields are format,'],
    [{ OPEN: '<' }, 'open is given twice, as "open" and "OPEN"'],
    [{ keyPlaceHolder: '' }, 'keyPlaceHolder must not be empty'],
    [{ format: '<%KEY%>' }, 'format must hold valuePlaceHolder "<%VALUE%>" once, not 0 times'],
    [{ format: '<%KEY%><%KEY%><%VALUE%>' }, 'keyPlaceHolder "<%KEY%>" once, not 2 times'],
    [{ format: 'abc', keyPlaceHolder: 'ab', valuePlaceHolder: 'bc' }, 'must not overlap'],
  ])('throws INVALID_THEME for the fields %j', (changes, fragment) => {
    expect(() => parseTheme({ ...round, ...changes })).toThrow(
      errorMatching('INVALID_THEME', fragment),
    );
  });

  test.each([[null], [[]], ['text']])(
    'throws INVALID_THEME for %j, which is not an object',
    (given) => {
      expect(() => parseTheme(given)).toThrow(errorMatching('INVALID_THEME', 'must be an object'));
    },
  );
});
