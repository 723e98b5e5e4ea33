import { describe, expect, test } from 'vitest';
import { line, pair } from '../../src/common/pairs.ts';
import { parseMarkup } from '../../src/markup/parse.ts';
import { refusal } from '../support/error-matching.ts';
import { brackets, record, written } from '../support/recorder.ts';

const options = { markup: brackets, colour: true };
const { krayon, scribbler } = record(options);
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
])('%j', (structured, calls) => {
  expect(written((k) => k.scribble(structured), options)).toBe(written(calls, options));
});

test('the delimiters are µ« and » unless set', () => {
  expect(written((k) => k.scribble('µ«red»&[red]µ«Ln»'))).toBe('&[red]\n');
});

test('native is the text between the calls', () => {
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
])('refuses %j', (structured, words) => {
  expect(() => krayon.scribble(structured)).toThrow(refusal('INVALID_MARKUP', words));
});

describe('snippets', () => {
  test.each([
    [scribbler.snippets(['white', 'bgDarkBlue']), '&[white]&[bgDarkBlue]'],
    [scribbler.snippets('Ln'), '&[Ln]'],
    [scribbler.withArgSnippet('ThemeColour', 'meta'), '&[ThemeColour,meta]'],
    [scribbler.withArgSnippet('Message', ' &[a]\\'), '&[Message,\\ \\&[a\\]\\\\]'],
    [scribbler.pairSnippet(ab), '&[Pair,a,b,False]'],
    [
      scribbler.lineSnippet(line([pair('a,1', 'x'), pair('b', 'y;z', true)])),
      '&[Line,a\\,1,x,False;b,y\\;z,True]',
    ],
    [scribbler.lineSnippet('Rename', [ab]), '&[Line,Rename;a,b,False]'],
    [scribbler.lineSnippet([]), '&[Line]'],
  ])('%s', (snippet, expected) => {
    expect(snippet).toBe(expected);
  });

  test.each([
    [() => scribbler.snippets(['red]&[Ln']), 'Unknown method'],
    [() => scribbler.snippets(['Message']), 'takes one argument'],
    [() => scribbler.withArgSnippet('Pair', 'a,b'), 'takes a pair'],
  ])('refuse a method that would not read back (%#)', (build, words) => {
    expect(build).toThrow(refusal('INVALID_MARKUP', words));
  });
});

describe('parsing is linear', () => {
  /** Parses a stand-in for the string, which counts each character that is looked at or copied. */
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
    ['blanks', '&[Message,', ' ', ']'],
    ['opens', '', '&[', '', 'INVALID_MARKUP'],
    ['commas', '&[Pair', ',', ']', 'INVALID_MARKUP'],
    ['backslashes, unclosed', '&[Message,', '\\', '', 'INVALID_MARKUP'],
    ['calls, then an error', '', '&[Ln]\n', '&[', 'INVALID_MARKUP'],
  ])('in %s', (_, head, unit, tail, expectedCode = undefined) => {
    for (const times of [100, 5000]) {
      const text = head + unit.repeat(times) + tail;
      const { count, code } = charactersRead(text);
      expect(code).toBe(expectedCode);
      expect(count / text.length).toBeGreaterThanOrEqual(0.9);
      expect(count / text.length).toBeLessThan(12);
    }
  });
});
