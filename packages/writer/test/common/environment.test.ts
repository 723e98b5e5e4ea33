import { expect, test } from 'vitest';
import {
  getDefaultColours,
  getEnvironmentVariable,
  isLightTerminal,
} from '../../src/common/environment.ts';

test.each([
  [{ NAME: 'set' }, 'set'],
  [{ NAME: ' ' }, 'fallback'],
  [{}, 'fallback'],
])('getEnvironmentVariable with %j returns %s', (env, expected) => {
  expect(getEnvironmentVariable('NAME', 'fallback', env)).toBe(expected);
});

test('getEnvironmentVariable ignores inherited members such as toString', () => {
  expect(getEnvironmentVariable('toString', undefined, {})).toBeUndefined();
});

test('isLightTerminal is true if KRAYOLA_LIGHT_TERMINAL is not blank', () => {
  const light = (value) => isLightTerminal({ KRAYOLA_LIGHT_TERMINAL: value });
  expect(['0', ' ', undefined].map(light)).toEqual([true, false, false]);
});

test('getDefaultColours treats an unknown colour as unset', () => {
  expect(getDefaultColours({ KRAYOLA_FORE: 'pink', KRAYOLA_BACK: 'DarkGrey' })).toEqual({
    fore: undefined,
    back: 'darkGray',
  });
});
