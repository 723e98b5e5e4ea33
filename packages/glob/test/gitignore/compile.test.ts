import { expect, test } from 'vitest';
import { compileIgnoreRules } from '../../src/gitignore/compile.ts';
import { readIgnoreFile } from '../../src/gitignore/read-file.ts';
import { PatternError } from '../../src/matcher/limits.ts';

/** A final slash marks a directory. */
const verdict = (lines, path, settings) =>
  compileIgnoreRules([lines].flat(), settings)(path.replace(/\/$/, ''), path.endsWith('/'));

test.each([
  ['build', 'a/build', 'a/Build'],
  ['build/', 'a/build/', 'a/build'],
  ['/build', 'build', 'a/build'],
  ['a/b', 'a/b', 'x/a/b'],
  ['*.log', 'a/.log', 'a.log.1'],
  ['a/*', 'a/b', 'a/b/c'],
  ['a/**', 'a/b/c', 'a/'],
  ['a/**/b', 'a/b', 'ab'],
  ['**/a/b', 'x/y/a/b', 'xa/b'],
  ['a/***/b', 'a/x/y/b', 'a/xb'],
  ['a**b', 'axb', 'a/b'],
  ['a  ', 'a', 'a '],
  ['a\\ ', 'a ', 'a'],
  ['\\#a', '#a', 'a'],
  ['\\!a', '!a', 'a'],
  ['[[:digit:]x]', '7', 'd'],
  ['[![:punct:]]', 'a', '['],
  ['[]-a]', '_', '-'],
  ['[z-a]', 'z', 'm'],
  ['{a,b}', '{a,b}', 'a'],
  ['caf?', 'cafe\u0301', 'caf'],
])('%j excludes %j and not %j', (line, hit, miss) => {
  expect([verdict(line, hit), verdict(line, miss)]).toEqual([true, undefined]);
});

test.each(['#a', '[a', 'a\\', '[[:nope:]]', '/', '!', ''])('%j matches nothing', (line) => {
  expect([verdict(line, line || 'a'), verdict(line, 'a')]).toEqual([undefined, undefined]);
});

test('the last line that matches decides', () => {
  const lines = ['*.log', '!keep*', 'keep.not.log'];
  const verdicts = ['a.log', 'keep.log', 'keep.not.log'].map((name) => verdict(lines, name));
  expect(verdicts).toEqual([true, false, true]);
});

test('case is ignored on request', () => {
  expect(verdict('.env', 'a/.ENV', { ignoresCase: true })).toBe(true);
});

test('lines that make a backtracking matcher run for years are answered', () => {
  expect(verdict(`${'*a'.repeat(100)}*b`, 'a'.repeat(255))).toBeUndefined();
  expect(verdict(`${'**/a/'.repeat(100)}b`, `${'a/'.repeat(500)}c`)).toBeUndefined();
  expect(() => verdict('*'.repeat(1025), 'a')).toThrow(PatternError);
});

const text = '# café\n*.log\nnaïve/\n';
const utf16 = (string) => Buffer.from(string, 'utf16le');
const utf32 = (string) => Buffer.from(Uint32Array.from(string, (c) => c.codePointAt(0)).buffer);

test.each([
  ['UTF-8', Buffer.from(text), undefined],
  ['a mark and CRLF', Buffer.from(`\ufeff*.log\r\nnaïve/\r`), undefined],
  ['UTF-16', utf16(`\ufeff${text}`.replaceAll('\n', '\r\n')), 'saved as UTF-16'],
  ['big-endian UTF-16 with no mark', utf16(text).swap16(), 'saved as UTF-16'],
  ['UTF-32', utf32(`\ufeff${text}`), 'saved as UTF-32'],
  ['bare returns', Buffer.from(text.replaceAll('\n', '\r')), 'a bare return'],
])('a file saved with %s is read as it was meant', (_, bytes, oddity) => {
  const file = readIgnoreFile(bytes);
  const verdicts = ['a.log', 'naïve/', 'a'].map((path) =>
    verdict(file.lines, path, { isBytes: true }),
  );
  expect(verdicts).toEqual([true, true, undefined]);
  expect(file.warning).toEqual(oddity && expect.stringContaining(oddity));
});

test('a Latin-1 line matches Latin-1 names, and is pointed out', () => {
  const { lines, warning: oddity } = readIgnoreFile(Buffer.from(text, 'latin1'));
  expect(verdict(lines, 'na\udcefve/', { isBytes: true })).toBe(true);
  expect(oddity).toContain('line 3 is not UTF-8');
});

test.each(['Icon\r\r\n', 'Icon[\r]'])("macOS's %j keeps its return", (line) => {
  const { lines, warning: oddity } = readIgnoreFile(Buffer.from(line));
  expect([verdict(lines, 'Icon\r', { isBytes: true }), oddity]).toEqual([true, undefined]);
});
