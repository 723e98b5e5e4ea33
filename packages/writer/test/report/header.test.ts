import { describe, expect, test } from 'vitest';
import { captureWriter } from '@treeport/testing';
import { line, pair } from '../../src/common/pairs.ts';
import { createHeader } from '../../src/report/header.ts';
import { rules } from '../../src/report/rules.ts';
import { createSummary } from '../../src/report/summary.ts';
import { refusal } from '../support/error-matching.ts';

const context = { directory: { path: '/r' } };
const tally = { count: 2, skipped: 1, errors: 0, triggered: true, triggerCount: 1 };
const counts = '["Count" => "2", "Skipped" => "1", "Errors" => "0", "Triggered" => "true"]';
const properties = [pair('a', 'b')];

function lines(report, options = {}) {
  const { scribbler, text } = captureWriter({ columns: 7, ...options });
  report(scribbler);
  return text().split('\n').slice(0, -1);
}
const header = (options, writer = {}) =>
  lines((scribbler) => createHeader({ scribbler, ...options })(context), writer);
const summary = (options) =>
  lines((scribbler) => createSummary({ scribbler, ...options })(tally, context));

describe('a header', () => {
  test.each([
    [{}, '[+] /r'],
    [{ message: 'Albums', crumb: '> ' }, '> Albums'],
    [{ message: () => undefined }, '[+] /r'],
    [{ properties }, '[+] /r // ["a" => "b"]'],
    [{ properties: line(properties), message: '' }, '[+] ["a" => "b"]'],
    [{ message: 'µ«red»\x1b[2J\n' }, '[+] µ«red»\\x1b[2J\\n'],
    [{ crumb: '\x1b[2J\n' }, '\\x1b[2J\\n/r'],
  ])('with %j', (options, expected) => {
    expect(header(options)).toEqual(['-------', expected]);
  });

  test('takes the scribbler’s theme', () => {
    expect(header({ properties }, { theme: 'ROUND-THEME' })[1]).toBe('[+] /r ~~ ••• ("a"="b") •••');
  });

  test('neither picks up nor leaves behind any ink', () => {
    const { scribbler, spans } = captureWriter({ columns: 2 });
    createHeader({ scribbler: () => scribbler.bold() })(context);
    scribbler.text('next').flush();
    expect(spans()).toEqual([
      { text: '--', fore: 'yellow' },
      { text: '\n' },
      { text: '[+] ', fore: 'yellow' },
      { text: '/r', fore: 'cyan' },
      { text: '\nnext' },
    ]);
  });
});

describe('a summary', () => {
  test.each([
    [{}, [counts]],
    [{ properties }, [counts, '["a" => "b"]']],
    [{ message: '合計', properties }, [`合計 // ${counts}`, '        ["a" => "b"]']],
    [{ message: ({ directory }, { count }) => directory.path + count }, [`/r2 // ${counts}`]],
  ])('with %j', (options, expected) => {
    expect(summary(options)).toEqual(['=======', ...expected]);
  });

  test.each([
    [0, 'white'],
    [9, 'red'],
  ])('shows %i errors in %s', (errors, fore) => {
    const { scribbler, spans } = captureWriter();
    createSummary({ scribbler })({ ...tally, errors }, context);
    expect(spans()).toContainEqual({ text: String(errors), fore });
  });
});

describe('a rule', () => {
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
    expect(header({ rule })[0]).toBe(expected);
  });

  test('is 80 wide where there is no terminal', () => {
    expect(header({}, { columns: undefined })[0]).toHaveLength(80);
  });

  test.each(['', '\u200b'])('of %j is left out', (rule) => {
    expect(header({ rule })).toEqual(['[+] /r']);
  });
});

describe('options', () => {
  test.each([
    [createHeader, { title: 'a' }, 'createHeader has no option "title"'],
    [createSummary, { crumb: 'a' }, 'createSummary has no option "crumb"'],
    [createHeader, { rule: 1 }, 'rule must be a string, or a function, not 1'],
    [createHeader, { properties: { a: 'b' } }, 'properties must be an array of pairs or a line'],
    [createSummary, { scribbler: captureWriter().krayon }, 'scribbler must be a scribbler'],
  ])('are checked when the callback is made (%#)', (create, options, words) => {
    expect(() => create(options)).toThrow(refusal('INVALID_OPTIONS', words));
  });

  test.each([
    [{ message: async () => 'a' }, refusal('INVALID_OPTIONS', 'must be a string, not a promise')],
    [{ properties: () => ['a'] }, refusal('INVALID_PAIR', 'not "a"')],
  ])('that a function gets wrong leave no half of a report (%#)', (options, error) => {
    const { scribbler, text } = captureWriter();
    expect(() => createHeader({ scribbler, ...options })(context)).toThrow(error);
    expect(text() + scribbler.contents()).toBe('');
  });
});
