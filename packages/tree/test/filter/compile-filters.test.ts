import { selectName, walkSync } from 'treeport/core';
import { memoryFs } from 'treeport/memory';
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
])('%s matches %j and not %j', (pattern, hit, miss) => {
  expect(matches(pattern, hit)).toBe(true);
  if (miss) expect(matches(pattern, miss)).toBe(false);
});

test('case counts only when asked', () => {
  expect(matches('a*', 'Ab', { caseSensitive: true })).toBe(false);
  expect(matches('A*', 'Ab', { caseSensitive: true })).toBe(true);
});

test.each([
  [{}, true],
  [{ includes: [] }, false],
  [{ includes: [''] }, false],
  [{ includes: ['A'] }, false],
  [{ includes: ['A', 'a*'] }, true],
  [{ includes: ['{A,A}'] }, true],
  [{ excludes: ['A'] }, true],
  [{ includes: ['A*'], excludes: ['?'] }, false],
])('the directory rule %j gives %s for the name A', (options, expected) => {
  expect(selectName('A', options)).toBe(expected);
});

test.each([
  [{ fileIncludes: 'flac' }, 'a.flac flac sub/b.FLAC'],
  [{ fileIncludes: '.flac' }, 'a.flac sub/b.FLAC'],
  [{ fileIncludes: 'secrets.json' }, 'my.secrets.json secrets.json'],
  [{ fileIncludes: 'sub/b.flac' }, 'sub/b.FLAC'],
  [{ fileIncludes: 'sub/' }, 'sub/b.FLAC'],
  [{ fileIncludes: '*flac', fileExcludes: ['a*', 'flac'] }, 'noflac'],
  [{ fileIncludes: [] }, ''],
])('the file rule %j selects %s', (options, expected) => {
  const names = 'a.flac flac noflac sub/b.FLAC secrets.json my.secrets.json'.split(' ');
  const fs = memoryFs(Object.fromEntries(names.map((name) => [name, ''])));
  const files = [...walkSync('/', { fs, types: ['file'], ...options })];
  expect(files.map(({ relativePath }) => relativePath).join(' ')).toBe(expected);
});

test('patterns that make a backtracking matcher run for years are answered', () => {
  expect(matches(`${'*a'.repeat(100)}*b`, 'a'.repeat(255))).toBe(false);
  expect(matches(`${'**/a/'.repeat(100)}b`, `${'a/'.repeat(500)}c`)).toBe(false);
});

test.each([
  ['*'.repeat(1025), 'is longer than 1024 characters'],
  [`{a,b}${'/*'.repeat(300)}`, 'more than 512 slashes'],
  [`{a,b}${'[x]'.repeat(300)}`, 'more than 512 of ? and […]'],
  ['{a,b}'.repeat(9), 'more than 256 alternatives'],
  [`{a,b}{a,b}{a,b}${'x'.repeat(600)}`, 'expand to more than 4096 characters'],
])('a pattern past a limit is refused at once (%#)', (pattern, message) => {
  expect(() => matches(pattern, 'a')).toThrow(message);
  expect(() => matches(pattern, 'a')).toThrow(
    expect.objectContaining({ code: 'PATTERN_TOO_COMPLEX' }),
  );
});

test('selectName names what is wrong with its arguments', () => {
  expect(() => selectName(7)).toThrow('the name must be a string or an entry');
  expect(() => selectName('a', { include: '*' })).toThrow('did you mean "includes"');
});
