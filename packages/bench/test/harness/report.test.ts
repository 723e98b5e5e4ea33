import { expect, test } from 'vitest';
import { formatTrial } from '../../src/harness/report.ts';
import { assertSameOutcome } from '../../src/harness/run-trial.ts';

const series = (...times) => {
  const samples = times.map((ms) => ({ ms, outcome: 'same' }));
  return { first: samples[0], samples };
};

test('a ratio is the median of the rounds, and a missed target is said', () => {
  const trial = { title: 'T', ratios: [{ of: 'a', to: 'b', target: 1 }] };
  const results = new Map([
    ['a', series(2, 30, 400, 9)],
    ['b', series(1, 10, 400)],
  ]);
  expect(formatTrial(trial, results)).toContain('2.00  a / b  (target 1: MISSED)');
});

test('contenders that disagree end the run', () => {
  const samplesByName = new Map([
    ['a', [{ outcome: 'x' }]],
    ['b', [{ outcome: 'x' }, { outcome: 'y' }]],
  ]);
  expect(() => assertSameOutcome(samplesByName)).toThrow('a gave x, but b gave y');
});
