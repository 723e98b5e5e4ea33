import { describe, expect, test } from 'vitest';
import { line, pair } from '../../src/common/pairs.ts';
import { errorMatching } from '../support/error-matching.ts';
import { outputOf } from '../support/recorder.ts';

describe('pairs and lines:', () => {
  test('append accepts a pair, an array or a line, and does not modify the initial array', () => {
    const source = [pair('a', 1)];
    const grown = line(source)
      .append(pair('b', 2))
      .append([pair('c', 3)]);
    expect(grown.append(grown).pairs.map(({ key }) => key)).toEqual([...'abcabc']);
    expect(source).toHaveLength(1);
  });

  test.each([
    [[{ key: 'a', value: '1' }], true],
    [line([pair('a', 1)]), true],
    [[pair('b', 1)], false],
    [[pair('a', 2)], false],
    [[pair('a', 1, true)], false],
    [[], false],
  ])('equals(%j) on a line of a=1 returns %s', (other, expected) => {
    expect(line([pair('a', 1)]).equals(other)).toBe(expected);
  });

  test.each([
    [(k) => k.pair('a', 'b'), 'pair(key, value) or { key, value }, not "a"'],
    [(k) => k.line([['a', 'b']]), 'not an array of 2'],
    [(k) => k.line('Only a message'), 'an array or a line, not "Only a message"'],
    [(k) => k.line(pair('a', 'b')), 'an array or a line, not an object'],
  ])('a writer throws INVALID_PAIR for an invalid pair or list (%#)', (write, fragment) => {
    expect(() => outputOf(write)).toThrow(errorMatching('INVALID_PAIR', fragment));
  });
});
