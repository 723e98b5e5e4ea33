import { expect, test } from 'vitest';
import { seeded } from '@treeport/test-support/seeded';
import { byteStringToBytes } from '../../src/gitignore/byte-string.ts';
import { readIgnoreFile } from '../../src/gitignore/read-file.ts';
import fc from 'fast-check';

const utf16 = (text) => Buffer.from(text, 'utf16le');
const ENCODERS = {
  'UTF-8': (text) => Buffer.from(text),
  'UTF-8 with a byte-order mark': (text) => Buffer.from(`\ufeff${text}`),
  'UTF-16': utf16,
  'UTF-16 with a byte-order mark': (text) => utf16(`\ufeff${text}`),
};
const linesOf = (bytes) =>
  readIgnoreFile(bytes)
    .lines.map((line) => Buffer.from(byteStringToBytes(line)).toString())
    .filter(Boolean);

// The UTF-16 of 上 and 海上 contains the byte of a newline, and that of 一 a zero in the low byte.
const NAMES = [
  '.env',
  'node_modules/',
  '*.log',
  'ab',
  'é#',
  'ключи/',
  '秘密.txt',
  'a上海',
  '/海上一',
];
const appended = fc.record({
  encoding: fc.constantFrom(...Object.keys(ENCODERS)),
  names: fc.array(fc.constantFrom(...NAMES), { minLength: 1, maxLength: 3 }),
  end: fc.constantFrom('\n', '\r\n'),
});

test('readIgnoreFile returns every line of a file that mixes UTF-8 and UTF-16', () =>
  fc.assert(
    fc.property(fc.array(appended, { minLength: 1, maxLength: 4 }), (parts) => {
      const bytes = Buffer.concat(
        parts.map(({ encoding, names, end }) => ENCODERS[encoding](names.join(end) + end)),
      );
      expect(linesOf(bytes)).toEqual(parts.flatMap(({ names }) => names));
      const isAnyWide = parts.some(({ encoding }) => encoding.startsWith('UTF-16'));
      expect(readIgnoreFile(bytes).warning ?? '').toMatch(isAnyWide ? /UTF-16/ : /^$/);
    }),
    seeded(500),
  ));

test.each([
  ['UTF-16 after an unterminated line', [Buffer.from('dist'), utf16('.env\r\n')]],
  [
    'UTF-16 after a byte-order mark and an unterminated line',
    [Buffer.from('\ufeffdist'), utf16('.env\r\n')],
  ],
  ['UTF-8 after an unterminated line', [utf16('\ufeffdist'), Buffer.from('.env\n')]],
  ['UTF-8 without a final newline', [utf16('\ufeffdist\r\n'), Buffer.from('.env')]],
  ['UTF-8 after a blank line', [utf16('\ufeffdist\r\n'), Buffer.from('\n.env\n')]],
  ['big-endian, then UTF-8', [utf16('\ufeffdist\r\n').swap16(), Buffer.from('.env\n')]],
  ['UTF-8, then big-endian', [Buffer.from('dist\n'), utf16('.env\r\n').swap16()]],
  ['a stray NUL', [Buffer.from('dist\0\n.env\n\0\0\0')]],
])('readIgnoreFile splits the lines correctly with %s', (_, parts) => {
  expect(linesOf(Buffer.concat(parts))).toEqual(['dist', '.env']);
});

test.each(['résumé.doc', 'café'])(
  'readIgnoreFile detects UTF-16 after the unterminated line %s',
  (name) => {
    expect(linesOf(Buffer.concat([Buffer.from(name), utf16('.env\r\n')]))).toEqual([name, '.env']);
  },
);
