import { describe, expect, test } from 'vitest';
import { line, pair } from '../../src/common/pairs.ts';
import { getTheme } from '../../src/theme/registry.ts';
import { refusal } from '../support/error-matching.ts';
import { runs, written } from '../support/recorder.ts';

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
])('%s', (_, write, expected) => {
  expect(written(write)).toBe(expected);
});

test('end returns nothing', () => {
  expect(written((k) => expect(k.text('a').end()).toBeUndefined())).toBe('a');
});

test('the spaces that stand for a wide open, close or suffix are as wide', () => {
  const wide = themed({ open: '【', close: '】', messageSuffix: '：' });
  expect(written((k) => k.nakedLine('', []), wide)).toBe(`${' '.repeat(6)}\n`);
});

describe('themed output', () => {
  test('gives each part its role’s colours', () => {
    expect(runs((k) => k.line('Rename', rename))).toEqual([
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

  test('may put the value first, and on a background', () => {
    const theme = themed({ format: '<%VALUE%> <%KEY%>', valueColours: ['black', 'gray'] });
    expect(runs((k) => k.pair(pair('files', 3)), theme)).toEqual([
      ['3', 'black', 'gray'],
      [' ', 'yellow'],
      ['files', 'darkCyan'],
    ]);
  });

  test('leaves the colour of text as it was', () => {
    expect(runs((k) => k.green().messageNoSuffix('a').text('b'))).toEqual([
      ['a', 'cyan'],
      ['b', 'green'],
    ]);
  });
});

describe('text stays text', () => {
  test.each(['µ«red»', '<%VALUE%>', '<%KEY%>', "$& $' $1", '%s', 'C:\\new'])('%s', (text) => {
    expect(written((k) => k.text(text).line(text, [pair(text, text)]))).toBe(
      `${text}${text} // ["${text}" => "${text}"]\n`,
    );
  });

  test('only text keeps newlines and tabs', () => {
    const text = '\x1b[2J\n\t';
    expect(written((k) => k.text(text))).toBe('\\x1b[2J\n\t');
    expect(written((k) => k.message(text).pair(pair(text, text)))).toBe(
      String.raw`\x1b[2J\n\t // "\x1b[2J\n\t" => "\x1b[2J\n\t"`,
    );
  });

  test('a theme cannot send an escape sequence either', () => {
    expect(written((k) => k.line([]), themed({ open: '\x1b[2J' }))).toBe('\\x1b[2J]\n');
  });
});

describe('pairs and lines', () => {
  test('a line grows by a pair, an array or a line, and leaves its source alone', () => {
    const source = [pair('a', 1)];
    const grown = line(source)
      .append(pair('b', 2))
      .append([pair('c', 3)]);
    expect(grown.append(grown).pairs.map(({ key }) => key)).toEqual([...'abcabc']);
    expect(source).toHaveLength(1);
  });

  test.each([
    [[{ key: 'a', value: '1' }], true],
    [line([pair('a', 1)]), true],
    [[pair('b', 1)], false],
    [[pair('a', 2)], false],
    [[pair('a', 1, true)], false],
    [[], false],
  ])('equals %j: %s', (other, expected) => {
    expect(line([pair('a', 1)]).equals(other)).toBe(expected);
  });

  test.each([
    [(k) => k.pair('a', 'b'), 'pair(key, value) or { key, value }, not "a"'],
    [(k) => k.line([['a', 'b']]), 'not an array of 2'],
    [(k) => k.line('Only a message'), 'an array or a line, not "Only a message"'],
    [(k) => k.line(pair('a', 'b')), 'an array or a line, not an object'],
  ])('refuses what is no pair (%#)', (write, words) => {
    expect(() => written(write)).toThrow(refusal('INVALID_PAIR', words));
  });
});
