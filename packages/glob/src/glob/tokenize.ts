// Tokenizes a pattern of the glob dialect, and expands its braces.
import { checkAlternativeCount, checkExpandedSize, checkLength } from '../matcher/limits.ts';
import {
  characterSetSource,
  codePointSource,
  literalSource,
  type PatternToken,
} from '../matcher/regex.ts';

/** An escaped character, a closed character set without a slash, or any other single character. */
const LEXEME = /\\[^]|\[[!^]?(?:\\[^]|[^\\/])(?:\\[^]|[^\\\]/])*\]|[^]/gu;
/** One character of a set, or a range such as `a-z`. */
const SET_MEMBER = /(\\[^]|[^])(?:-(\\[^]|[^]))?/gu;

/** Returns one list of tokens for each brace alternative, the last alternative first. */
export function tokenizeGlob(pattern: string): PatternToken[][] {
  checkLength(pattern);
  const alternatives: PatternToken[][] = [];
  const unexpanded = [splitLexemes(pattern).map(toToken)];
  for (let tokens = unexpanded.pop(); tokens; tokens = unexpanded.pop()) {
    const expanded = expandFirstBraces(tokens);
    if (expanded) unexpanded.push(...expanded);
    else alternatives.push(tokens);
    checkAlternativeCount(pattern, alternatives.length + unexpanded.length);
  }
  checkExpandedSize(pattern, alternatives.flat());
  return alternatives;
}

/** Returns one pattern for each brace alternative: `*.{a,b}` becomes `*.a` and `*.b`. */
export function expandBraces(pattern: string): string[] {
  if (!pattern.includes('{')) return [pattern];
  return tokenizeGlob(pattern)
    .map((tokens) => tokens.map(({ text }) => text).join(''))
    .reverse();
}

/** Splits a pattern into single characters, escape sequences and whole character sets. */
export function splitLexemes(pattern: string): string[] {
  return pattern.match(LEXEME) ?? [];
}

/**
 * Escapes the characters that are special in a glob, in a gitignore line or to the pattern lint. A
 * trailing space, which gitignore trims, is not escaped.
 */
export function escapePattern(text: string): string {
  return text.replace(/[\\*?[{(|]|^[!#]/g, '\\$&');
}

function toToken(text: string): PatternToken {
  if (text === '*' || text === '/' || text === '{' || text === ',' || text === '}') {
    return { kind: text, text };
  }
  if (text === '\\/') return { kind: '/', text: '/' };
  if (text === '?') return { kind: 'any', text, source: '[^/]' };
  if (text.length > 2 && text.startsWith('[')) return { kind: 'any', text, source: parseSet(text) };
  return { kind: 'literal', text, source: literalSource(withoutEscape(text)) };
}

/** Returns the regex source for a set such as `[!a-z]`. */
function parseSet(set: string): string {
  const isNegated = set.length > 3 && (set[1] === '!' || set[1] === '^');
  const members = [...set.slice(isNegated ? 2 : 1, -1).matchAll(SET_MEMBER)].map((member) => {
    const low = withoutEscape(member[1]!).codePointAt(0)!;
    const high = member[2] === undefined ? low : withoutEscape(member[2]).codePointAt(0)!;
    // A descending range is three literal characters, such as the `9-0` in `[2019-01]`.
    return `${codePointSource(low)}${low <= high ? '-' : '\\-'}${codePointSource(high)}`;
  });
  return characterSetSource(members.join(''), isNegated);
}

function withoutEscape(lexeme: string): string {
  return lexeme.length > 1 && lexeme.startsWith('\\') ? lexeme.slice(1) : lexeme;
}

/**
 * Expands the leftmost brace group that has a comma, or returns undefined if there is none.
 * Unbalanced braces, and groups without a comma such as `{a}`, are literal characters.
 */
function expandFirstBraces(tokens: PatternToken[]): PatternToken[][] | undefined {
  /** For each unclosed group, the indexes of its `{` and of its commas. */
  const openGroups: number[][] = [];
  /** The same for the leftmost closed group so far, followed by the index of its `}`. */
  let delimiters: number[] | undefined;
  for (const [index, { kind }] of tokens.entries()) {
    if (kind === '{') openGroups.push([index]);
    if (kind === ',') openGroups.at(-1)?.push(index);
    const closed = kind === '}' ? openGroups.pop() : undefined;
    if (closed && closed.length > 1 && (!delimiters || closed[0]! < delimiters[0]!)) {
      delimiters = [...closed, index];
    }
  }
  if (!delimiters) return undefined;
  const before = tokens.slice(0, delimiters[0]);
  const after = tokens.slice(delimiters.at(-1)! + 1);
  return delimiters
    .slice(1)
    .map((end, index) => [...before, ...tokens.slice(delimiters[index]! + 1, end), ...after]);
}
