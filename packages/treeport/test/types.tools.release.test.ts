import { expect, test } from 'vitest';
import { toolsPackage } from '@treeport/test-support/tools';
import { typeErrorsIn } from './support/type-errors.ts';

test('the types of treeport/interop are accepted by just-bash and tinyglobby', () => {
  const file = `${import.meta.dirname}/support/typed-interop.ts`;
  expect(typeErrorsIn(file, toolsPackage('third-party').directory)).toEqual([]);
});
