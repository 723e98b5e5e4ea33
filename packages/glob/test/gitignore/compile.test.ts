import { expect, test } from 'vitest';
import { PatternError } from '../../src/matcher/limits.ts';
import { isExcluded } from '../support/is-excluded.ts';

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
])('the gitignore line %j excludes %j and not %j', (line, hit, miss) => {
  expect([isExcluded(line, hit), isExcluded(line, miss)]).toEqual([true, undefined]);
});

test.each(['#a', '[a', 'a\\', '[[:nope:]]', '/', '!', ''])(
  'the gitignore line %j matches nothing',
  (line) => {
    expect([isExcluded(line, line || 'a'), isExcluded(line, 'a')]).toEqual([undefined, undefined]);
  },
);

test('the last matching gitignore line decides', () => {
  const lines = ['*.log', '!keep*', 'keep.not.log'];
  const results = ['a.log', 'keep.log', 'keep.not.log'].map((name) => isExcluded(lines, name));
  expect(results).toEqual([true, false, true]);
});

test('gitignore lines are case-insensitive if ignoresCase is set', () => {
  expect(isExcluded('.env', 'a/.ENV', { ignoresCase: true })).toBe(true);
});

test('gitignore lines with many stars match without catastrophic backtracking', () => {
  expect(isExcluded(`${'*a'.repeat(100)}*b`, 'a'.repeat(255))).toBeUndefined();
  expect(isExcluded(`${'**/a/'.repeat(100)}b`, `${'a/'.repeat(500)}c`)).toBeUndefined();
  expect(() => isExcluded('*'.repeat(1025), 'a')).toThrow(PatternError);
});
