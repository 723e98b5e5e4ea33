import fc from 'fast-check';
import { expect, test } from 'vitest';
import { seeded } from '@treeport/test-support/seeded';
import { isLike } from '../../src/vitest/to-be-like.ts';

const SOURCES = { a: 'a', B: 'B', '/': '/', '*': '.*', '?': '.', '[a-b]': '[a-b]', '`*': '\\*' };

test('the wildcards of toBeLike agree with an equivalent regular expression', () => {
  const tokens = fc.array(fc.constantFrom(...Object.keys(SOURCES)), { maxLength: 6 });
  const text = fc.string({ unit: fc.constantFrom(...'abB/*\n🎵'), maxLength: 6 });
  const agrees = fc.property(tokens, text, fc.boolean(), (pattern, subject, caseSensitive) => {
    const source = `^${pattern.map((token) => SOURCES[token]).join('')}$`;
    const expected = new RegExp(source, caseSensitive ? 'su' : 'sui').test(subject);
    expect(isLike(subject, pattern.join(''), caseSensitive)).toBe(expected);
  });
  fc.assert(agrees, seeded(5000));
});
