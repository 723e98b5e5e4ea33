import { describe, expect, test } from 'vitest';
import { parseThemeFile } from '../../src/theme/parse-file.ts';
import { themes } from '../../src/theme/registry.ts';
import { errorMatching } from '../support/error-matching.ts';

const round = themes.get('ROUND-THEME');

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

  test.each(Object.entries(encoders))(
    'reads %s, with or without a byte-order mark',
    (_, encode) => {
      for (const text of [json, `\ufeff${json}`, `\r\n${json.replaceAll('\n', '\r\n')}\r\n`]) {
        expect(parseThemeFile(encode(text))).toEqual(round);
      }
    },
  );

  test('accepts a file of exactly 1 MB', () => {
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
  ])('throws INVALID_THEME_FILE if the file %s', (fragment, bytes) => {
    expect(() => parseThemeFile(bytes)).toThrow(errorMatching('INVALID_THEME_FILE', fragment));
  });
});
