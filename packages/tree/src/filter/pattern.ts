import type { Entry } from '../entry.ts';
import { literalSource, parsePattern, type Token } from './tokens.ts';

export type Named = Pick<Entry, 'name' | 'relativePath'>;

export interface Pattern {
  readonly hasWildcard: boolean;
  readonly matches: (entry: Named) => boolean;
}

/**
 * Compiles a pattern into a regular expression that cannot stall. What lies between two stars is
 * matched at its first possible place and never tried again, which loses no match and makes the
 * work grow with the pattern's length times the name's, not with a power of it.
 */
export function compilePattern(given: string, caseSensitive: boolean): Pattern {
  const text = given.normalize('NFC').replace(/(?<=[^/])\/$/, '');
  const isPath = text.includes('/');
  const body = text.replace(/^\.?\//, '');
  const alternatives = parsePattern(body);
  const flags = caseSensitive ? 'u' : 'iu';
  const expressions = [`${literalSource(body)}/`, ...alternatives.map(pathSource)].map(
    (source) => new RegExp(`^${source}$`, flags),
  );
  return {
    hasWildcard:
      alternatives.length > 1 ||
      alternatives[0]!.some(({ kind }) => kind === '*' || kind === 'any'),
    matches({ name, relativePath }) {
      // With a final slash every name in the subject ends alike.
      const subject = `${(isPath ? relativePath : name).normalize('NFC')}/`;
      return expressions.some((expression) => expression.test(subject));
    },
  };
}

function pathSource(tokens: Token[]): string {
  let groups = 0;

  /** Joins pieces that may have any number of `gap`s between them. */
  function joinAcross(gap: string, [first = '', ...rest]: string[]): string {
    const last = rest.pop();
    // A lookahead is never re-entered, and the back-reference then consumes what it saw.
    const middle = rest
      .filter((piece) => piece !== '')
      .map((piece) => `(?=(?<g${++groups}>${gap}*?${piece}))\\k<g${groups}>`);
    return first + middle.join('') + (last === undefined ? '' : `${gap}*${last}`);
  }

  const nameSource = (name: Token[]) =>
    joinAcross(
      '[^/]',
      split(name, ({ kind }) => kind === '*').map((piece) => piece.map(tokenSource).join('')),
    ) + '/';

  const names = split(tokens, ({ kind }) => kind === '/');
  const runs = split(names, (name) => name.length === 2 && name.every(({ kind }) => kind === '*'));
  return joinAcross(
    '(?:[^/]*/)',
    runs.map((run) => run.map(nameSource).join('')),
  );
}

function tokenSource(token: Token): string {
  return 'source' in token ? token.source : literalSource(token.kind);
}

function split<T>(items: T[], isSeparator: (item: T) => boolean): T[][] {
  const parts: T[][] = [[]];
  for (const item of items) {
    if (isSeparator(item)) parts.push([]);
    else parts.at(-1)!.push(item);
  }
  return parts;
}
