import { expect, test } from 'vitest';
import { displayWidth, escapeControls, truncate } from '../../src/common/text.ts';

test.each([
  ['an escape sequence', '\x1b]0;title\x07', '\\x1b]0;title\\x07'],
  ['line breaks', 'a\r\n\t\u2028', 'a\\r\\n\\t\\u2028'],
  ['NUL and DEL', '\0\x7f', '\\x00\\x7f'],
  ['a C1 control', '\x9b2J', '\\u009b2J'],
  ['bidirectional controls', 'a\u202egpj.\u2066', 'a\\u202egpj.\\u2066'],
  ['a byte that is not UTF-8', 'caf\udce9', 'caf\\xe9'],
  ['another lone surrogate', '\ud83d', '\\ud83d'],
  ['ordinary text', 'é 日本 👩‍👧 שלום \\', 'é 日本 👩‍👧 שלום \\'],
])('escapeControls returns the expected text for %s', (_, text, expected) => {
  expect(escapeControls(text)).toBe(expected);
});

test('displayWidth counts terminal columns after escaping', () => {
  expect(['ab', '日本', 'e\u0301', '👩‍👧', '\x1b'].map(displayWidth)).toEqual([2, 4, 1, 2, 4]);
});

test.each([
  ['abc', 3, 'abc'],
  ['abcd', 3, 'ab…'],
  ['日本語', 4, '日…'],
  ['👩‍👧👩‍👧', 3, '👩‍👧…'],
  ['a\n', 3, 'a\\n'],
  ['abc', 0, ''],
])('truncate fits %j into %i columns as %j', (text, width, expected) => {
  expect(truncate(text, width)).toBe(expected);
});
