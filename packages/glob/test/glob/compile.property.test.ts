import fc from 'fast-check';
import micromatch from 'micromatch';
import { selectName } from 'treeport/core';
import { expect, test } from 'vitest';
import { seeded } from '@treeport/test-support/seeded';

const joined = (part, separator, maxLength) =>
  fc.array(part, { minLength: 1, maxLength }).map((parts) => parts.join(separator));

test('globs agree with micromatch on the syntax that both support', () => {
  const piece = fc.constantFrom('a', 'b', '*', '*', '?', '[ab]', '[b-c]', '{a,bb}');
  const name = joined(piece, '', 5).filter((text) => !text.includes('**'));
  // micromatch is not of one mind on whether a final `/**` may match nothing.
  const pattern = fc.tuple(joined(fc.oneof(name, fc.constant('**')), '/', 3), name);
  const path = joined(joined(fc.constantFrom('a', 'b', 'c'), '', 4), '/', 4);
  const property = fc.property(pattern, fc.array(path, { minLength: 20 }), (parts, paths) => {
    const includes = parts.join('/');
    // With more braces, a pattern can pass the limits on what it expands to.
    fc.pre(/[*?[{]/.test(includes) && includes.split('{').length <= 6);
    const ours = paths.filter((relativePath) =>
      selectName({ name: '', relativePath }, { includes }),
    );
    expect(ours).toEqual(paths.filter((each) => micromatch.isMatch(each, includes)));
  });
  fc.assert(property, seeded(300));
});

test('any glob matches its own text, and any text can be escaped as a glob', () => {
  const unit = fc.oneof(fc.constantFrom(...'\\[]{},*?!^-$()|+.'), fc.string({ unit: 'binary' }));
  const name = fc
    .string({ unit, minLength: 1, maxLength: 7 })
    .filter((text) => !text.includes('/'));
  const property = fc.property(name, (text) => {
    expect(selectName(`?${text}`, { includes: `?${text}` })).toBe(true);
    expect(selectName(text, { includes: `${text.replace(/[\\[{*?]/g, '\\$&')}*` })).toBe(true);
  });
  fc.assert(property, seeded(300));
});
