import { selectName } from 'treeport/core';
import { expect, test } from 'vitest';

test.each([
  [{}, true],
  [{ includes: [] }, false],
  [{ includes: [''] }, false],
  [{ includes: ['A'] }, false],
  [{ includes: ['A', 'a*'] }, true],
  [{ includes: ['{A,A}'] }, true],
  [{ excludes: ['A'] }, true],
  [{ includes: ['A*'], excludes: ['?'] }, false],
])('selectName with %j returns %s for the name A', (options, expected) => {
  expect(selectName('A', options)).toBe(expected);
});

test('selectName throws an error that names the invalid argument', () => {
  expect(() => selectName(7)).toThrow('the name must be a string or an entry');
  expect(() => selectName('a', { include: '*' })).toThrow('did you mean "includes"');
});
