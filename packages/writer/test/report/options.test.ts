import { describe, expect, test } from 'vitest';
import { captureWriter } from '@treeport/testing';
import { createHeader } from '../../src/report/header.ts';
import { createSummary } from '../../src/report/summary.ts';
import { errorMatching } from '../support/error-matching.ts';
import { context } from '../support/report-fixture.ts';

describe('the options of a header or summary', () => {
  test.each([
    [createHeader, { title: 'a' }, 'createHeader has no option "title"'],
    [createSummary, { crumb: 'a' }, 'createSummary has no option "crumb"'],
    [createHeader, { rule: 1 }, 'rule must be a string, or a function, not 1'],
    [createHeader, { properties: { a: 'b' } }, 'properties must be an array of pairs or a line'],
    [createSummary, { scribbler: captureWriter().krayon }, 'scribbler must be a scribbler'],
  ])('are validated when the callback is created (%#)', (create, options, fragment) => {
    expect(() => create(options)).toThrow(errorMatching('INVALID_OPTIONS', fragment));
  });

  test.each([
    [
      { message: async () => 'a' },
      errorMatching('INVALID_OPTIONS', 'must be a string, not a promise'),
    ],
    [{ properties: () => ['a'] }, errorMatching('INVALID_PAIR', 'not "a"')],
  ])('write no partial report if a function returns an invalid value (%#)', (options, error) => {
    const { scribbler, text } = captureWriter();
    expect(() => createHeader({ scribbler, ...options })(context)).toThrow(error);
    expect(text() + scribbler.contents()).toBe('');
  });
});
