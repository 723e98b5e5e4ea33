import 'treeport/vitest';
import { describe, expect, test } from 'vitest';
import { failureMessageOf } from '../support/failure-message.ts';

describe('toBeLike', () => {
  test.each([
    ['src/deep/a.txt', '*.TXT', true],
    ['one\ntwo', 'one*o', true],
    ['a/🎵', 'a??', true],
    ['', '**', true],
    ['b7', '[a-c][579]', true],
    ['-]', '[a-][]]', true],
    ['*?[a]`', '`*`?`[a]`', true],
    ['C:\\dir\\{a,b}', 'c:\\*\\{a,b}', true],
    ['b', '[!a]', false],
    ['abc', 'b', false],
    ['aba', 'ab*ba', false],
    ['a\n', 'a', false],
    ['a'.repeat(5000), `${'*a'.repeat(50)}*b`, false],
  ])('matches as -like does in PowerShell (%#)', (text, pattern, like) => {
    (like ? expect(text) : expect(text).not).toBeLike(pattern);
  });

  test('works as an asymmetric matcher', () => {
    expect({ path: '/a/b.txt' }).toEqual({ path: expect.toBeLike('*.txt') });
  });

  test.each([
    [
      () => expect('abc').toBeLike('A*', { caseSensitive: true }),
      "expected 'abc' to be like 'A*' in the same case",
    ],
    [() => expect('abc').not.toBeLike('A*'), "expected 'abc' not to be like 'A*'"],
  ])('explains a failure (%#)', async (assertion, message) => {
    expect(await failureMessageOf(assertion)).toBe(message);
  });
});

test.each([
  [() => expect(undefined).not.toBeLike('*'), 'the value must be a string'],
  [() => expect('').not.toBeLike('[a'), 'has a [ that is never closed'],
  [() => expect('').not.toBeLike('[z-a]'), 'has the backward range z-a'],
])('toBeLike throws on misuse, even under .not (%#)', async (assertion, message) => {
  expect(await failureMessageOf(assertion)).toContain(message);
});
