import { describe, expect, test } from 'vitest';
import { rules } from '../../src/report/rules.ts';
import { headerLines } from '../support/report-fixture.ts';

describe('a divider line', () => {
  test.each([
    [rules.underscore, '_______'],
    [rules.equals, '======='],
    [rules.dots, '.......'],
    [rules.dash, '-------'],
    [rules.lightDots, '. . . .'],
    [rules.lightDash, '- - - -'],
    [rules.tilde, '~~~~~~~'],
    ['＝', '＝＝＝'],
    ['longer than the terminal', 'longer'],
    ['-\n', '-\\n-\\n-'],
  ])('of %j fits the terminal', (rule, expected) => {
    expect(headerLines({ rule })[0]).toBe(expected);
  });

  test('is 80 columns wide without a terminal', () => {
    expect(headerLines({}, { columns: undefined })[0]).toHaveLength(80);
  });

  test.each(['', '\u200b'])('of %j is left out', (rule) => {
    expect(headerLines({ rule })).toEqual(['[+] /r']);
  });
});
