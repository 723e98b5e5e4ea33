import { describe, expect, test } from 'vitest';
import { line, pair } from '../../src/common/pairs.ts';
import { errorMatching } from '../support/error-matching.ts';
import { brackets, recordWriters } from '../support/recorder.ts';

const options = { markup: brackets, colour: true };
const { scribbler } = recordWriters(options);
const ab = pair('a', 'b');

describe('a snippet method', () => {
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
  ])('returns the markup %s', (snippet, expected) => {
    expect(snippet).toBe(expected);
  });

  test.each([
    [() => scribbler.snippets(['red]&[Ln']), 'Unknown method'],
    [() => scribbler.snippets(['Message']), 'takes one argument'],
    [() => scribbler.withArgSnippet('Pair', 'a,b'), 'takes a pair'],
  ])('throws for a method name that would not parse back (%#)', (build, fragment) => {
    expect(build).toThrow(errorMatching('INVALID_MARKUP', fragment));
  });
});
