import { expect, test } from 'vitest';
import { formatTrial } from '../../src/harness/report.ts';

const series = (...times) => {
  const samples = times.map((ms) => ({ ms, outcome: 'same' }));
  return { first: samples[0], samples };
};

test('formatTrial reports the median of the per-round ratios, and marks a missed target', () => {
  const trial = { title: 'T', ratios: [{ of: 'a', to: 'b', target: 1 }] };
  const results = new Map([
    ['a', series(2, 30, 400, 9)],
    ['b', series(1, 10, 400)],
  ]);
  expect(formatTrial(trial, results)).toContain('2.00  a / b  (target 1: MISSED)');
});
