import { expect, test } from 'vitest';
import { readIgnoreFile } from '../../src/gitignore/read-file.ts';
import { isExcluded } from '../support/is-excluded.ts';

const text = '# café\n*.log\nnaïve/\n';
const utf16 = (string) => Buffer.from(string, 'utf16le');
const utf32 = (string) => Buffer.from(Uint32Array.from(string, (c) => c.codePointAt(0)).buffer);

test.each([
  ['UTF-8', Buffer.from(text), undefined],
  ['a byte-order mark and CRLF', Buffer.from(`\ufeff*.log\r\nnaïve/\r`), undefined],
  ['UTF-16', utf16(`\ufeff${text}`.replaceAll('\n', '\r\n')), 'saved as UTF-16'],
  ['big-endian UTF-16 without a byte-order mark', utf16(text).swap16(), 'saved as UTF-16'],
  ['UTF-32', utf32(`\ufeff${text}`), 'saved as UTF-32'],
  ['bare CR line endings', Buffer.from(text.replaceAll('\n', '\r')), 'a bare CR'],
])('readIgnoreFile decodes a file saved with %s', (_, bytes, warning) => {
  const file = readIgnoreFile(bytes);
  const results = ['a.log', 'naïve/', 'a'].map((path) =>
    isExcluded(file.lines, path, { isBytes: true }),
  );
  expect(results).toEqual([true, true, undefined]);
  expect(file.warning).toEqual(warning && expect.stringContaining(warning));
});

test('a Latin-1 line in an ignore file matches Latin-1 names, with a warning', () => {
  const { lines, warning } = readIgnoreFile(Buffer.from(text, 'latin1'));
  expect(isExcluded(lines, 'na\udcefve/', { isBytes: true })).toBe(true);
  expect(warning).toContain('line 3 is not UTF-8');
});

test.each(['Icon\r\r\n', 'Icon[\r]'])(
  'readIgnoreFile keeps the CR in the macOS rule %j',
  (line) => {
    const { lines, warning } = readIgnoreFile(Buffer.from(line));
    expect([isExcluded(lines, 'Icon\r', { isBytes: true }), warning]).toEqual([true, undefined]);
  },
);
