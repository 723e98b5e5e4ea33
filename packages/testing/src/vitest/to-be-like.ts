import { field, TreeportError, validator } from '@treeport/fs';
import { describe } from '../format.ts';
import { to, type State, type Verdict } from './matcher-result.ts';
import * as z from 'zod/mini';

export interface LikeOptions {
  /** Default false. */
  caseSensitive?: boolean | undefined;
}

const validateText = validator(() => z.string('a string'));
const validateLike = validator(() => field.options({ caseSensitive: field.flag() }));

export function toBeLike(
  this: State,
  text: string,
  pattern: string,
  options: LikeOptions = {},
): Verdict {
  validateText('toBeLike', text, 'the value');
  validateText('toBeLike', pattern, 'the pattern');
  validateLike('toBeLike', options);
  const { caseSensitive = false } = options;
  return {
    pass: isLike(text, pattern, caseSensitive),
    message: () =>
      `expected ${describe(text, 2000)} ${to(this)} be like ${describe(pattern)}` +
      (caseSensitive ? ' in the same case' : ''),
  };
}

/** An escaped character, a set in brackets, or any one character. */
const PIECE = /`[^]|\[(?:`[^]|[^`])(?:`[^]|[^`\]])*\]|[^]/gu;
const SET_MEMBER = /(`[^]|[^])(?:-(`[^]|[^]))?/gu;

/**
 * PowerShell's `-like`: `*`, `?` and `[a-z]` over the whole text, with a backtick to escape. Each
 * run between stars has a fixed length and is taken at its first place, so nothing backtracks.
 */
export function isLike(text: string, pattern: string, caseSensitive: boolean): boolean {
  const runs = ['^'];
  for (const piece of pattern.match(PIECE) ?? []) {
    if (piece === '*') runs.push('');
    else runs[runs.length - 1] += sourceOf(piece, pattern);
  }
  runs[runs.length - 1] += '$';

  let at = 0;
  return runs.every((run) => {
    const expression = new RegExp(run, caseSensitive ? 'gu' : 'giu');
    expression.lastIndex = at;
    const found = expression.test(text);
    at = expression.lastIndex;
    return found;
  });
}

function sourceOf(piece: string, pattern: string): string {
  if (piece === '?') return '[^]';
  if (piece === '[') invalid(pattern, 'has a [ that is never closed; write `[ for the character');
  if (!piece.startsWith('[')) return escaped(pointOf(piece));
  const members = [...piece.slice(1, -1).matchAll(SET_MEMBER)].map(([range, low, high = low]) => {
    if (pointOf(low!) > pointOf(high!)) invalid(pattern, `has the backward range ${range}`);
    return `${escaped(pointOf(low!))}-${escaped(pointOf(high!))}`;
  });
  return `[${members.join('')}]`;
}

/** The code point of a character, which may have a backtick before it. */
const pointOf = (piece: string) => [...piece].at(-1)!.codePointAt(0)!;

const escaped = (point: number) => `\\u{${point.toString(16)}}`;

function invalid(pattern: string, fault: string): never {
  throw new TreeportError('INVALID_OPTIONS', `toBeLike: the pattern ${describe(pattern)} ${fault}`);
}
