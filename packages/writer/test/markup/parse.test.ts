import { describe, expect, test } from 'vitest';
import { pair } from '../../src/common/pairs.ts';
import { parseMarkup } from '../../src/markup/parse.ts';
import { errorMatching } from '../support/error-matching.ts';
import { brackets, outputOf, recordWriters } from '../support/recorder.ts';

const options = { markup: brackets, colour: true };
const { krayon } = recordWriters(options);
const [ab, cd] = [pair('a', 'b'), pair('c', 'd', true)];

test.each([
  [
    '&[red]late &[ThemeColour,meta]…&[Ln]',
    (k) => k.red().text('late ').themeColour('meta').textLn('…'),
  ],
  ['&[ThemeColour, Meta]x', (k) => k.themeColour('meta').text('x')],
  ['&[BGDARKGREY]&[Bold]x&[reset]y', (k) => k.bgDarkGray().bold().text('x').reset().text('y')],
  ['&[fore,red]&[Back,blue]x', (k) => k.red().bgBlue().text('x')],
  ['&[defaultFore,red]&[defaultBack,blue]&[reset]x', (k) => k.red().bgBlue().text('x')],
  ['&[Pair,a,b]&[PairLn, c, d, TRUE]', (k) => k.pair(ab).pairLn(cd)],
  ['&[Pair,a;b,C:\\temp]', (k) => k.pair(pair('a;b', 'C:\\temp'))],
  ['&[Line,a,b;c,d,True]', (k) => k.line([ab, cd])],
  ['&[Line,Rename;a,b]', (k) => k.line('Rename', [ab])],
  ['&[Line,one\\, two]', (k) => k.line('one, two', [])],
  ['&[Line]', (k) => k.line([])],
  ['&[NakedLine,Rename;a,b]', (k) => k.nakedLine('Rename', [ab])],
  ['&[Message,a, b; c]&[MessageLn,d]', (k) => k.message('a, b; c').messageLn('d')],
  [
    '&[MessageNoSuffix,a]&[MessageNoSuffixLn,b]',
    (k) => k.messageNoSuffix('a').messageNoSuffixLn('b'),
  ],
  ['a] & [b] \\ µ«red»\x07', (k) => k.text('a] & [b] \\ µ«red»\x07')],
])('scribble(%j) writes the same as the equivalent method calls', (structured, calls) => {
  expect(outputOf((k) => k.scribble(structured), options)).toBe(outputOf(calls, options));
});

test('the markup delimiters default to µ« and »', () => {
  expect(outputOf((k) => k.scribble('µ«red»&[red]µ«Ln»'))).toBe('&[red]\n');
});

test('native strips the calls from a structured string', () => {
  expect(krayon.native('&[red]late &[Pair,a,\\]]again&[Ln]')).toBe('late again');
});

test.each([
  ['one\n🙂 &[blink] two', 'line 2, column 3, at "&[blink] two". Unknown method "blink"'],
  ['&[]', 'Unknown method ""'],
  ['&[flush]', 'Unknown method'],
  ['&[constructor]', 'Unknown method'],
  ['&[\x1b[2J]', 'Unknown method "\\x1b[2J"'],
  ['a &[red', 'column 3, at "&[red". The call is not closed with ]'],
  ['&[Message,a &[Ln]', 'column 1, at "&[Message,a &[Ln]". The call is not closed'],
  ['&[Message,a\\]', 'not closed'],
  ['&[red,a]', '"red" takes nothing'],
  ['&[Message]', '"Message" takes one argument'],
  ['&[fore,pink]', 'Unknown colour "pink"'],
  ['&[ThemeColour,pink]', 'Unknown theme colour "pink"'],
  ['&[Pair,a]', 'A pair is key,value'],
  ['&[Pair,a,b,True,d]', 'A pair is key,value'],
  ['&[Line,a,b;c]', 'A pair is key,value'],
  ['&[Pair,a,b,c]', 'must be True or False, not "c"'],
])('scribble(%j) throws INVALID_MARKUP', (structured, fragment) => {
  expect(() => krayon.scribble(structured)).toThrow(errorMatching('INVALID_MARKUP', fragment));
});

describe('parseMarkup takes linear time', () => {
  /** Parses a fake string that counts each character that is read or copied. */
  function charactersRead(text) {
    let count = 0;
    const counting =
      (method, cost) =>
      (...args) => {
        const result = text[method](...args);
        count += cost(result, ...args);
        return result;
      };
    const source = {
      length: text.length,
      charAt: counting('charAt', () => 1),
      startsWith: counting('startsWith', (_, token) => token.length),
      slice: counting('slice', (copy) => copy.length),
      indexOf: counting('indexOf', (at, _, from) => (at < 0 ? text.length : at) - from + 1),
    };
    try {
      parseMarkup(source, brackets);
      return { count };
    } catch ({ code }) {
      return { count, code };
    }
  }

  test.each([
    ['calls', '', 'a&[red]', ''],
    ['near misses', '', '& [', ''],
    ['pairs', '&[Line,', 'a,b;', 'a,b]'],
    ['escapes', '&[Message,', '\\]', ']'],
    ['spaces', '&[Message,', ' ', ']'],
    ['opening delimiters', '', '&[', '', 'INVALID_MARKUP'],
    ['commas', '&[Pair', ',', ']', 'INVALID_MARKUP'],
    ['backslashes, unclosed', '&[Message,', '\\', '', 'INVALID_MARKUP'],
    ['calls, then an error', '', '&[Ln]\n', '&[', 'INVALID_MARKUP'],
  ])('on repeated %s', (_, head, unit, tail, expectedCode = undefined) => {
    for (const times of [100, 5000]) {
      const text = head + unit.repeat(times) + tail;
      const { count, code } = charactersRead(text);
      expect(code).toBe(expectedCode);
      expect(count / text.length).toBeGreaterThanOrEqual(0.9);
      expect(count / text.length).toBeLessThan(12);
    }
  });
});
