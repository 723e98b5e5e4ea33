// The size limits on patterns. Within them, the slowest match of the longest path takes
// under 50 ms.
import type { PatternToken } from './regex.ts';

const MAX_LENGTH = 1024;
// These apply to a glob after brace expansion, summed over all its alternatives.
const MAX_ALTERNATIVES = 256;
const MAX_EXPANDED_LENGTH = 4096;
const MAX_EXPANDED_SLASHES = 512;
const MAX_EXPANDED_SETS = 512;

/** A pattern exceeds a limit. Users see it under the code `PATTERN_TOO_COMPLEX`. */
export class PatternError extends Error {
  /** `problem` completes the sentence "The pattern …". */
  constructor(pattern: string, problem: string) {
    super(`The pattern ${JSON.stringify(pattern.slice(0, 60))} ${problem}; split it into several`);
  }
}

/** Throws a `PatternError` if the pattern is too long as written. */
export function checkLength(pattern: string): void {
  if (pattern.length <= MAX_LENGTH) return;
  throw new PatternError(pattern, `is longer than ${MAX_LENGTH} characters`);
}

/** Throws a `PatternError` if brace expansion has produced too many alternatives so far. */
export function checkAlternativeCount(pattern: string, count: number): void {
  if (count <= MAX_ALTERNATIVES) return;
  const problem = `has braces that give more than ${MAX_ALTERNATIVES} alternatives`;
  throw new PatternError(pattern, problem);
}

/** Throws a `PatternError` if the tokens of all alternatives together exceed a limit. */
export function checkExpandedSize(pattern: string, tokens: readonly PatternToken[]): void {
  if (tokens.length > MAX_EXPANDED_LENGTH) {
    const problem = `has braces that expand to more than ${MAX_EXPANDED_LENGTH} characters`;
    throw new PatternError(pattern, problem);
  }
  if (tokens.filter(({ kind }) => kind === '/').length > MAX_EXPANDED_SLASHES) {
    throw new PatternError(pattern, `expands to more than ${MAX_EXPANDED_SLASHES} slashes`);
  }
  if (tokens.filter(({ kind }) => kind === 'any').length > MAX_EXPANDED_SETS) {
    throw new PatternError(pattern, `expands to more than ${MAX_EXPANDED_SETS} of ? and […]`);
  }
}
