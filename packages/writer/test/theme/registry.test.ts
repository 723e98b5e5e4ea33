import { describe, expect, onTestFinished, test } from 'vitest';
import { darkTheme, lightTheme } from '../../src/theme/built-in.ts';
import { getTheme, themes } from '../../src/theme/registry.ts';
import { errorMatching } from '../support/error-matching.ts';
import { recordWriters } from '../support/recorder.ts';

const env = {};
const light = { KRAYOLA_LIGHT_TERMINAL: '1' };
const round = themes.get('ROUND-THEME');

describe('theme lookup', () => {
  test.each([
    ['round-theme', { KRAYOLA_THEME_NAME: 'SQUARE-THEME' }, round],
    [undefined, { KRAYOLA_THEME_NAME: 'ROUND-THEME' }, round],
    [undefined, { KRAYOLA_THEME_NAME: 'missing' }, darkTheme],
    ['missing', light, lightTheme],
  ])('finds the right theme for the name %s and the environment %j', (name, env, expected) => {
    expect(getTheme(name, { env })).toStrictEqual(expected);
  });

  test('finds a theme that was added to the registry', () => {
    themes.set('Mine', { ...round, open: '<' });
    onTestFinished(() => void themes.delete('Mine'));
    expect(getTheme('MINE', { env }).open).toBe('<');
    expect(recordWriters({ theme: 'mine' }).krayon.theme.open).toBe('<');
  });

  test('searches a custom registry, and validates the theme that it finds', () => {
    const mine = { good: round, bad: { ...round, open: 1 } };
    expect(getTheme('good', { env, themes: mine })).toEqual(round);
    expect(getTheme('constructor', { env, themes: mine })).toBe(darkTheme);
    expect(() => getTheme('bad', { env, themes: mine })).toThrow(
      errorMatching('INVALID_THEME', 'open'),
    );
  });

  test('in createKrayon throws for an unknown name, and lists the known names', () => {
    expect(recordWriters({ theme: 'Default', env: light }).krayon.theme).toBe(lightTheme);
    expect(() => recordWriters({ theme: 'oval' })).toThrow(
      errorMatching(
        'UNKNOWN_THEME',
        '"oval". Use default, EMERGENCY-THEME, ROUND-THEME, SQUARE-THEME,',
      ),
    );
  });

  test('throws INVALID_OPTIONS for invalid arguments', () => {
    expect(() => getTheme({ env })).toThrow(errorMatching('INVALID_OPTIONS', 'takes a name first'));
    expect(() => getTheme('a', { theme: {} })).toThrow(errorMatching('INVALID_OPTIONS', '"theme"'));
  });
});
