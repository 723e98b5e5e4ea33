import { expect, test } from 'vitest';
import { assertSameOutcome } from '../../src/harness/run-trial.ts';

test('assertSameOutcome throws if two contenders have different outcomes', () => {
  const samplesByName = new Map([
    ['a', [{ outcome: 'x' }]],
    ['b', [{ outcome: 'x' }, { outcome: 'y' }]],
  ]);
  expect(() => assertSameOutcome(samplesByName)).toThrow('a gave x, but b gave y');
});
