import { describe, expect, test } from 'vitest';
import { captureWriter } from '@treeport/testing';
import { line } from '../../src/common/pairs.ts';
import { createHeader } from '../../src/report/header.ts';
import { context, headerLines, properties } from '../support/report-fixture.ts';

describe('a header', () => {
  test.each([
    [{}, '[+] /r'],
    [{ message: 'Albums', crumb: '> ' }, '> Albums'],
    [{ message: () => undefined }, '[+] /r'],
    [{ properties }, '[+] /r // ["a" => "b"]'],
    [{ properties: line(properties), message: '' }, '[+] ["a" => "b"]'],
    [{ message: 'µ«red»\x1b[2J\n' }, '[+] µ«red»\\x1b[2J\\n'],
    [{ crumb: '\x1b[2J\n' }, '\\x1b[2J\\n/r'],
  ])('with %j is a divider line and then %j', (options, expected) => {
    expect(headerLines(options)).toEqual(['-------', expected]);
  });

  test('uses the scribbler’s theme', () => {
    expect(headerLines({ properties }, { theme: 'ROUND-THEME' })[1]).toBe(
      '[+] /r ~~ ••• ("a"="b") •••',
    );
  });

  test('neither inherits a style from its scribbler nor leaves one set', () => {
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
