import { describe, expect, test } from 'vitest';
import { line, pair } from '../../src/common/pairs.ts';
import { getTheme } from '../../src/theme/registry.ts';
import { colourRunsOf, outputOf } from '../support/recorder.ts';

const rename = [pair('from', 'a.txt'), pair('to', 'b.txt', true)];
const themed = (changes) => ({ theme: { ...getTheme(undefined, { env: {} }), ...changes } });

test.each([
  ['text', (k) => k.text('a').text(1).text(true), 'a1true'],
  ['textLn and ln', (k) => k.textLn('a').textLn().ln(), 'a\n\n\n'],
  ['pair', (k) => k.pair(pair('n', 1)), '"n" => "1"'],
  ['pairLn', (k) => k.pairLn({ key: 'a', value: 'b' }), '"a" => "b"\n'],
  ['line', (k) => k.line(rename), '["from" => "a.txt", "to" => "b.txt"]\n'],
  ['an empty line', (k) => k.line(line()), '[]\n'],
  ['line with a message', (k) => k.line('Hi', line([pair('a', 'b')])), 'Hi // ["a" => "b"]\n'],
  ['line with a blank message', (k) => k.line('  ', []), '      []\n'],
  ['nakedLine', (k) => k.nakedLine([pair('a', 'b')]), ' "a" => "b" \n'],
  ['nakedLine with a message', (k) => k.nakedLine('Hi', [pair('a', 'b')]), 'Hi //  "a" => "b" \n'],
  ['message', (k) => k.message('a').messageLn('b'), 'a // b // \n'],
  ['messageNoSuffix', (k) => k.messageNoSuffix('a').messageNoSuffixLn('b'), 'ab\n'],
])('a writer produces the expected output for %s', (_, write, expected) => {
  expect(outputOf(write)).toBe(expected);
});

test('a writer’s end method returns undefined', () => {
  expect(outputOf((k) => expect(k.text('a').end()).toBeUndefined())).toBe('a');
});

test('nakedLine replaces a wide open, close or suffix by spaces of the same display width', () => {
  const wide = themed({ open: '【', close: '】', messageSuffix: '：' });
  expect(outputOf((k) => k.nakedLine('', []), wide)).toBe(`${' '.repeat(6)}\n`);
});

describe('themed output', () => {
  test('has the colours of each segment’s role', () => {
    expect(colourRunsOf((k) => k.line('Rename', rename))).toEqual([
      ['Rename // ', 'cyan'],
      ['["', 'yellow'],
      ['from', 'darkCyan'],
      ['" => "', 'yellow'],
      ['a.txt', 'white'],
      ['", "', 'yellow'],
      ['to', 'darkCyan'],
      ['" => "', 'yellow'],
      ['b.txt', 'red'],
      ['"]', 'yellow'],
      ['\n'],
    ]);
  });

  test('can have the value first, and with a background', () => {
    const theme = themed({ format: '<%VALUE%> <%KEY%>', valueColours: ['black', 'gray'] });
    expect(colourRunsOf((k) => k.pair(pair('files', 3)), theme)).toEqual([
      ['3', 'black', 'gray'],
      [' ', 'yellow'],
      ['files', 'darkCyan'],
    ]);
  });

  test('leaves the current text colour unchanged', () => {
    expect(colourRunsOf((k) => k.green().messageNoSuffix('a').text('b'))).toEqual([
      ['a', 'cyan'],
      ['b', 'green'],
    ]);
  });
});

describe('a writer does not interpret its input', () => {
  test.each(['µ«red»', '<%VALUE%>', '<%KEY%>', "$& $' $1", 'and writes %s literally', 'C:\\new'])(
    '%s',
    (text) => {
      expect(outputOf((k) => k.text(text).line(text, [pair(text, text)]))).toBe(
        `${text}${text} // ["${text}" => "${text}"]\n`,
      );
    },
  );

  test('and escapes newlines and tabs, except in the text method', () => {
    const text = '\x1b[2J\n\t';
    expect(outputOf((k) => k.text(text))).toBe('\\x1b[2J\n\t');
    expect(outputOf((k) => k.message(text).pair(pair(text, text)))).toBe(
      String.raw`\x1b[2J\n\t // "\x1b[2J\n\t" => "\x1b[2J\n\t"`,
    );
  });

  test('and escapes control characters in a theme', () => {
    expect(outputOf((k) => k.line([]), themed({ open: '\x1b[2J' }))).toBe('\\x1b[2J]\n');
  });
});
