// The `toBeLike` matcher and its PowerShell wildcards. They differ from the filters' globs: `*` and
// `?` also match `/` and line breaks, and a backtick escapes.
import { field, TreeportError, validator } from '@treeport/fs';
import { formatValue } from '../format.ts';
import { toOrNotTo, type MatcherContext, type MatcherResult } from './matcher-result.ts';
import * as z from 'zod/mini';

/** The options of `toBeLike`. */
export interface LikeOptions {
  /**
   * Stops ignoring case.
   * @defaultValue false
   */
  caseSensitive?: boolean | undefined;
}

const validateText = validator(() => z.string('a string'));
const validateOptions = validator(() => field.options({ caseSensitive: field.flag() }));

export function toBeLike(
  this: MatcherContext,
  text: string,
  pattern: string,
  options: LikeOptions = {},
): MatcherResult {
  validateText('toBeLike', text, 'the value');
  validateText('toBeLike', pattern, 'the pattern');
  validateOptions('toBeLike', options);
  const { caseSensitive = false } = options;
  return {
    pass: isLike(text, pattern, caseSensitive),
    message: () =>
      `expected ${formatValue(text, 2000)} ${toOrNotTo(this)} be like ${formatValue(pattern)}` +
      (caseSensitive ? ' in the same case' : ''),
  };
}

/** One token of a pattern: an escaped character, a set in brackets, or any single character. */
const TOKEN = /`[^]|\[(?:`[^]|[^`])(?:`[^]|[^`\]])*\]|[^]/gu;
/** One member of a set: a character, or a range such as `a-z`. */
const SET_MEMBER = /(`[^]|[^])(?:-(`[^]|[^]))?/gu;

/**
 * Implements PowerShell's `-like`. The pattern is split at each `*` into fixed-length segments, and
 * each segment is matched at its earliest position after the previous one. That needs no
 * backtracking, so a pattern such as `*a*a*a*b` cannot take exponential time.
 */
export function isLike(text: string, pattern: string, caseSensitive: boolean): boolean {
  const segments = ['^'];
  for (const token of pattern.match(TOKEN) ?? []) {
    if (token === '*') segments.push('');
    else segments[segments.length - 1] += tokenToRegExpSource(token, pattern);
  }
  segments[segments.length - 1] += '$';

  let position = 0;
  return segments.every((segment) => {
    const expression = new RegExp(segment, caseSensitive ? 'gu' : 'giu');
    expression.lastIndex = position;
    const found = expression.test(text);
    position = expression.lastIndex;
    return found;
  });
}

function tokenToRegExpSource(token: string, pattern: string): string {
  if (token === '?') return '[^]';
  if (token === '[')
    throwInvalidPattern(pattern, 'has a [ that is never closed; write `[ for the character');
  if (!token.startsWith('[')) return escapeCodePoint(codePointOf(token));
  const members = [...token.slice(1, -1).matchAll(SET_MEMBER)].map(([range, low, high = low]) => {
    if (codePointOf(low!) > codePointOf(high!))
      throwInvalidPattern(pattern, `has the backward range ${range}`);
    return `${escapeCodePoint(codePointOf(low!))}-${escapeCodePoint(codePointOf(high!))}`;
  });
  return `[${members.join('')}]`;
}

/** Returns the code point of a character, ignoring a backtick before it. */
const codePointOf = (token: string) => [...token].at(-1)!.codePointAt(0)!;

const escapeCodePoint = (codePoint: number) => `\\u{${codePoint.toString(16)}}`;

function throwInvalidPattern(pattern: string, problem: string): never {
  throw new TreeportError(
    'INVALID_OPTIONS',
    `toBeLike: the pattern ${formatValue(pattern)} ${problem}`,
  );
}
