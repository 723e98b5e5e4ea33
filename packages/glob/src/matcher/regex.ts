/** A piece of a pattern, written as `text`. `source` is an expression that matches one character. */
export interface PatternToken {
  readonly kind: 'literal' | 'any' | '*' | '/' | '{' | ',' | '}';
  readonly text: string;
  readonly source?: string;
}

/**
 * Makes a regular expression that cannot stall, for a path in which every name ends with a slash.
 * What lies between two stars is matched at its first possible place and never tried again, which
 * loses no match and makes the work grow with the pattern's length times the name's, not with a
 * power of it.
 */
export function pathSource(tokens: PatternToken[]): string {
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

  const nameSource = (name: PatternToken[]) =>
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

export function literalSource(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
}

export function codePointSource(point: number): string {
  return `\\u{${point.toString(16)}}`;
}

function tokenSource({ source, text }: PatternToken): string {
  return source ?? literalSource(text);
}

export function split<T>(items: T[], isSeparator: (item: T) => boolean): T[][] {
  const parts: T[][] = [[]];
  for (const item of items) {
    if (isSeparator(item)) parts.push([]);
    else parts.at(-1)!.push(item);
  }
  return parts;
}
