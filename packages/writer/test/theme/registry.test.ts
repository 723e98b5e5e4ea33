import { describe, expect, onTestFinished, test } from 'vitest';
import { pair } from '../../src/common/pairs.ts';
import { darkTheme, lightTheme } from '../../src/theme/built-in.ts';
import { parseThemeFile } from '../../src/theme/parse-file.ts';
import { parseTheme } from '../../src/theme/parse.ts';
import { getTheme, themes } from '../../src/theme/registry.ts';
import { refusal } from '../support/error-matching.ts';
import { record, written } from '../support/recorder.ts';

const env = {};
const light = { KRAYOLA_LIGHT_TERMINAL: '1' };
const round = themes.get('ROUND-THEME');

test.each([
  [undefined, env, 'M // ["a" => "b", "c" => "d"]', 'darkCyan white red yellow cyan'],
  [undefined, light, 'M // ["a" => "b", "c" => "d"]', 'darkBlue red magenta darkMagenta green'],
  ['EMERGENCY-THEME', env, 'M ֎ {{{a}}={{b}}; {{c}}={{d}}}', 'white darkGray yellow darkGray gray'],
  ['ROUND-THEME', env, 'M ~~ ••• ("a"="b" @@ "c"="d") •••', 'darkCyan darkBlue red yellow cyan'],
  [
    'SQUARE-THEME',
    env,
    'M == ■■■ ["a"="b" ## "c"="d"] ■■■',
    'darkCyan darkBlue blue darkGray darkGreen',
  ],
  [
    'ANGULAR-THEME',
    env,
    'M // ◄◄◄ <"a"-->"b" ^^ "c"-->"d"> ►►►',
    'darkCyan darkBlue blue darkGray darkGreen',
  ],
])('the built-in theme %s in %j', (name, env, sample, palette) => {
  const theme = getTheme(name, { env });
  const roles = ['key', 'value', 'affirm', 'meta', 'message'];
  expect(written((k) => k.line('M', [pair('a', 'b'), pair('c', 'd')]), { theme })).toBe(
    `${sample}\n`,
  );
  expect(roles.map((role) => theme[`${role}Colours`]).join(' ')).toBe(palette);
});

describe('looking a theme up', () => {
  test.each([
    ['round-theme', { KRAYOLA_THEME_NAME: 'SQUARE-THEME' }, round],
    [undefined, { KRAYOLA_THEME_NAME: 'ROUND-THEME' }, round],
    [undefined, { KRAYOLA_THEME_NAME: 'missing' }, darkTheme],
    ['missing', light, lightTheme],
  ])('by %s in %j', (name, env, expected) => {
    expect(getTheme(name, { env })).toStrictEqual(expected);
  });

  test('finds what was added to the registry', () => {
    themes.set('Mine', { ...round, open: '<' });
    onTestFinished(() => void themes.delete('Mine'));
    expect(getTheme('MINE', { env }).open).toBe('<');
    expect(record({ theme: 'mine' }).krayon.theme.open).toBe('<');
  });

  test('searches another registry, and checks what it finds there', () => {
    const mine = { good: round, bad: { ...round, open: 1 } };
    expect(getTheme('good', { env, themes: mine })).toEqual(round);
    expect(getTheme('constructor', { env, themes: mine })).toBe(darkTheme);
    expect(() => getTheme('bad', { env, themes: mine })).toThrow(refusal('INVALID_THEME', 'open'));
  });

  test('a krayon refuses an unknown name and lists the known', () => {
    expect(record({ theme: 'Default', env: light }).krayon.theme).toBe(lightTheme);
    expect(() => record({ theme: 'oval' })).toThrow(
      refusal('UNKNOWN_THEME', '"oval". Use default, EMERGENCY-THEME, ROUND-THEME, SQUARE-THEME,'),
    );
  });

  test('refuses bad arguments', () => {
    expect(() => getTheme({ env })).toThrow(refusal('INVALID_OPTIONS', 'takes a name first'));
    expect(() => getTheme('a', { theme: {} })).toThrow(refusal('INVALID_OPTIONS', '"theme"'));
  });
});

describe('parseTheme', () => {
  test('reads Krayola’s spellings, color, and a lone colour', () => {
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
  ])('refuses %j', (changes, words) => {
    expect(() => parseTheme({ ...round, ...changes })).toThrow(refusal('INVALID_THEME', words));
  });

  test.each([[null], [[]], ['text']])('refuses %j', (given) => {
    expect(() => parseTheme(given)).toThrow(refusal('INVALID_THEME', 'must be an object'));
  });
});

describe('parseThemeFile', () => {
  const json = JSON.stringify(round, null, 2);
  const megabyte = 1024 * 1024;
  const padded = (size) => Buffer.alloc(size, ' ').fill(json, 0, Buffer.byteLength(json));
  const encoders = {
    'UTF-8': (text) => Buffer.from(text),
    'UTF-16LE': (text) => Buffer.from(text, 'utf16le'),
    'UTF-16BE': (text) => Buffer.from(text, 'utf16le').swap16(),
    'UTF-8, in an ArrayBuffer': (text) => new TextEncoder().encode(text).buffer,
  };

  test.each(Object.entries(encoders))('reads %s, with or without a mark', (_, encode) => {
    for (const text of [json, `\ufeff${json}`, `\r\n${json.replaceAll('\n', '\r\n')}\r\n`]) {
      expect(parseThemeFile(encode(text))).toEqual(round);
    }
  });

  test('reads a file of just 1 MB', () => {
    expect(parseThemeFile(padded(megabyte))).toEqual(round);
  });

  test.each([
    ['is larger than 1 MB', padded(megabyte + 1)],
    ['is empty', Buffer.from('')],
    ['is not valid UTF-8 on line 2', Buffer.from('{\n"open": "«"}', 'latin1')],
    ['is not valid UTF-16LE on line 1', Buffer.from([0xff, 0xfe, 0x7b, 0, 0x7d])],
    ['is UTF-32', Buffer.from([0xff, 0xfe, 0, 0])],
    ['is UTF-32', Buffer.from([0, 0, 0, 0x7b])],
    ['is not valid JSON on line 3', Buffer.from('{\n"open": "[",\n}')],
    ['is not valid JSON', Buffer.from('open: [')],
    ['must be given as its bytes', 'theme.json'],
  ])('says that it %s', (words, bytes) => {
    expect(() => parseThemeFile(bytes)).toThrow(refusal('INVALID_THEME_FILE', words));
  });
});
