import { expect, test } from 'vitest';
import { typeErrorsIn } from './support/type-errors.ts';

test('the public types infer results from options, and reject incorrect calls', () => {
  expect(typeErrorsIn(`${import.meta.dirname}/support/typed-use.ts`)).toEqual([]);
});
