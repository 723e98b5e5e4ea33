import { checkLength, PatternError } from '../matcher/limits.ts';
import { codePointSource, literalSource, type PatternToken } from '../matcher/regex.ts';

// With these limits the slowest match of the longest path stays under 50 ms.
const MAX_ALTERNATIVES = 256;
const MAX_EXPANDED_LENGTH = 4096;
const MAX_EXPANDED_SLASHES = 512;
const MAX_EXPANDED_SETS = 512;

const PIECE = /\\[^]|\[[!^]?(?:\\[^]|[^\\/])(?:\\[^]|[^\\\]/])*\]|[^]/gu;
const CLASS_MEMBER = /(\\[^]|[^])(?:-(\\[^]|[^]))?/gu;

/** Reads a pattern into one list of tokens for each choice that its braces offer. */
export function tokenizeGlob(pattern: string): PatternToken[][] {
  checkLength(pattern);
  const alternatives: PatternToken[][] = [];
  const pending = [splitLexemes(pattern).map(tokenOf)];
  for (let tokens = pending.pop(); tokens; tokens = pending.pop()) {
    const choices = expandBraces(tokens);
    if (choices) pending.push(...choices);
    else alternatives.push(tokens);
    if (alternatives.length + pending.length > MAX_ALTERNATIVES) {
      throw new PatternError(
        pattern,
        `has braces that give more than ${MAX_ALTERNATIVES} alternatives`,
      );
    }
  }
  const expanded = alternatives.flat();
  if (expanded.length > MAX_EXPANDED_LENGTH) {
    throw new PatternError(
      pattern,
      `has braces that expand to more than ${MAX_EXPANDED_LENGTH} characters`,
    );
  }
  if (expanded.filter(({ kind }) => kind === '/').length > MAX_EXPANDED_SLASHES) {
    throw new PatternError(pattern, `expands to more than ${MAX_EXPANDED_SLASHES} slashes`);
  }
  if (expanded.filter(({ kind }) => kind === 'any').length > MAX_EXPANDED_SETS) {
    throw new PatternError(pattern, `expands to more than ${MAX_EXPANDED_SETS} of ? and […]`);
  }
  return alternatives;
}

/** Cuts a pattern into characters, escapes and sets. */
export function splitLexemes(pattern: string): string[] {
  return pattern.match(PIECE) ?? [];
}

function tokenOf(piece: string): PatternToken {
  if (piece === '*' || piece === '/' || piece === '{' || piece === ',' || piece === '}') {
    return { kind: piece, text: piece };
  }
  if (piece === '\\/') return { kind: '/', text: '/' };
  if (piece === '?') return { kind: 'any', text: piece, source: '[^/]' };
  if (piece.length > 2 && piece.startsWith('['))
    return { kind: 'any', text: piece, source: classSource(piece) };
  return { kind: 'literal', text: piece, source: literalSource(unescaped(piece)) };
}

function classSource(piece: string): string {
  const negated = piece.length > 3 && (piece[1] === '!' || piece[1] === '^');
  const members = [...piece.slice(negated ? 2 : 1, -1).matchAll(CLASS_MEMBER)].map((member) => {
    const low = unescaped(member[1]!).codePointAt(0)!;
    const high = member[2] === undefined ? low : unescaped(member[2]).codePointAt(0)!;
    // `[2019-01]` holds no range from 9 down to 0, only those characters.
    return `${codePointSource(low)}${low <= high ? '-' : '\\-'}${codePointSource(high)}`;
  });
  return `(?!/)[${negated ? '^' : ''}${members.join('')}]`;
}

function unescaped(piece: string): string {
  return piece.length > 1 && piece.startsWith('\\') ? piece.slice(1) : piece;
}

/** Expands the outermost of the first braces that hold a comma. Other braces are just characters. */
function expandBraces(tokens: PatternToken[]): PatternToken[][] | undefined {
  const open: number[][] = [];
  let outermost: number[] | undefined;
  for (const [at, { kind }] of tokens.entries()) {
    if (kind === '{') open.push([at]);
    if (kind === ',') open.at(-1)?.push(at);
    const cuts = kind === '}' ? open.pop() : undefined;
    if (cuts && cuts.length > 1 && (!outermost || cuts[0]! < outermost[0]!)) {
      outermost = [...cuts, at];
    }
  }
  if (!outermost) return undefined;
  const before = tokens.slice(0, outermost[0]);
  const after = tokens.slice(outermost.at(-1)! + 1);
  return outermost
    .slice(1)
    .map((end, index) => [...before, ...tokens.slice(outermost[index]! + 1, end), ...after]);
}

/** A pattern that matches just this text, in both dialects. */
export function escapePattern(text: string): string {
  return text.replace(/[\\*?[{(|]|^[!#]/g, '\\$&');
}
