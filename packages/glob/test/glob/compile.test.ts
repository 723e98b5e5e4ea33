import { selectName } from 'treeport/core';
import { expect, test } from 'vitest';

const matches = (pattern, relativePath, options) =>
  selectName(
    { name: relativePath.split('/').pop(), relativePath },
    { includes: pattern, ...options },
  );

test.each([
  ['Live (1991)*', 'Live (1991)', 'Live 1991'],
  ['!*', '!notes', 'notes'],
  ['*', '.hidden'],
  ['+(a|b)*', '+(a|b)', 'a'],
  ['a?c', 'a🎵c', 'ac'],
  ['a*b', 'a\nb'],
  ['[a-c]x', 'Bx', 'dx'],
  ['[!a-c]x', 'dx', 'bx'],
  ['[]a]', ']', 'b'],
  ['[2019-01]', '-', '5'],
  ['[abc*', '[abc]', 'a'],
  ['{a,b{c,d}}', 'bd', 'b'],
  ['{1..3}*', '{1..3}', '2'],
  ['{a,b*', '{a,b', 'a'],
  ['\\**', '*a', 'a'],
  ['\\[x\\]*', '[x] y', 'x y'],
  ['[slug].js', '[slug].js', 'x.js'],
  ['caf\u00e9*', 'cafe\u0301', 'cafe'],
  ['cafe\u0301*', 'CAF\u00c9'],
  ['caf?', 'cafe\u0301'],
  ['a/*', 'a/b', 'a/b/c'],
  ['a/?', 'a/b', 'x/a/b'],
  ['a[!x]b/*', 'ayb/c', 'a/b/c'],
  ['./a/*', 'a/b'],
  ['a/**', 'a', 'ab'],
  ['**/x/**/y', 'a/x/x/b/y', 'a/y/x'],
  ['b*/', 'a/build'],
])('the glob %s matches %j and not %j', (pattern, hit, miss) => {
  expect(matches(pattern, hit)).toBe(true);
  if (miss) expect(matches(pattern, miss)).toBe(false);
});

test('a glob is case-sensitive if caseSensitive is set', () => {
  expect(matches('a*', 'Ab', { caseSensitive: true })).toBe(false);
  expect(matches('A*', 'Ab', { caseSensitive: true })).toBe(true);
});

test('globs with many stars match without catastrophic backtracking', () => {
  expect(matches(`${'*a'.repeat(100)}*b`, 'a'.repeat(255))).toBe(false);
  expect(matches(`${'**/a/'.repeat(100)}b`, `${'a/'.repeat(500)}c`)).toBe(false);
});

test.each([
  ['*'.repeat(1025), 'is longer than 1024 characters'],
  [`{a,b}${'/*'.repeat(300)}`, 'more than 512 slashes'],
  [`{a,b}${'[x]'.repeat(300)}`, 'more than 512 of ? and […]'],
  ['{a,b}'.repeat(9), 'more than 256 alternatives'],
  [`{a,b}{a,b}{a,b}${'x'.repeat(600)}`, 'expand to more than 4096 characters'],
])('a glob that exceeds a limit throws PATTERN_TOO_COMPLEX (%#)', (pattern, message) => {
  expect(() => matches(pattern, 'a')).toThrow(message);
  expect(() => matches(pattern, 'a')).toThrow(
    expect.objectContaining({ code: 'PATTERN_TOO_COMPLEX' }),
  );
});
