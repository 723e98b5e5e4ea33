import { describe, expect, test } from 'vitest';
import { captureWriter } from '@treeport/testing';
import { createSummary } from '../../src/report/summary.ts';
import { context, counts, properties, summaryLines, tally } from '../support/report-fixture.ts';

describe('a summary', () => {
  test.each([
    [{}, [counts]],
    [{ properties }, [counts, '["a" => "b"]']],
    [{ message: '合計', properties }, [`合計 // ${counts}`, '        ["a" => "b"]']],
    [{ message: ({ directory }, { count }) => directory.path + count }, [`/r2 // ${counts}`]],
  ])('with %j is a divider line and then %j', (options, expected) => {
    expect(summaryLines(options)).toEqual(['=======', ...expected]);
  });

  test.each([
    [0, 'white'],
    [9, 'red'],
  ])('shows an error count of %i in %s', (errors, fore) => {
    const { scribbler, spans } = captureWriter();
    createSummary({ scribbler })({ ...tally, errors }, context);
    expect(spans()).toContainEqual({ text: String(errors), fore });
  });
});
