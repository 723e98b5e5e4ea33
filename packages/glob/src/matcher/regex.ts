// Compiles pattern tokens to the source of a regular expression. Every dialect ends here: glob/ and
// gitignore/ each tokenize their own syntax, and rsync/ translates its rules to gitignore lines.
//
// The usual translation of `*` to `[^/]*`, as in micromatch, backtracks catastrophically:
// `*a*a*a…*b` can take years on one file name. Patterns come from ignore files in trees that the
// user may not control, so this package has its own compiler. A match takes time proportional to
// the length of the pattern times the length of the path.
//
// Invariant: the subject of a match ends with a slash (`a/b/`), so every path component ends alike.

/** One element of a pattern. `'any'` is `?` or a character set. Only globs have brace tokens. */
export interface PatternToken {
  readonly kind: 'literal' | 'any' | '*' | '/' | '{' | ',' | '}';
  /** Matched literally if there is no `source`. In a glob, the token as written. */
  readonly text: string;
  /** A regular expression that matches one character. */
  readonly source?: string;
}

/**
 * Returns the unanchored regex source for tokens whose braces are expanded already.
 *
 * The part between two stars is matched at its first possible position and never retried. That
 * loses no match, because the next star can absorb whatever a later position would have skipped.
 * The same holds one level up, for the components between two `**`.
 */
export function pathSource(tokens: PatternToken[]): string {
  let groupCount = 0;

  /** Joins regex sources, allowing any number of repeats of `wildcard` between neighbours. */
  function joinWithWildcard(wildcard: string, [first = '', ...rest]: string[]): string {
    const last = rest.pop();
    // Emulates an atomic group: a lookahead is never re-entered, and the back-reference consumes
    // it.
    const middle = rest
      .filter((source) => source !== '')
      .map((source) => `(?=(?<g${++groupCount}>${wildcard}*?${source}))\\k<g${groupCount}>`);
    return first + middle.join('') + (last === undefined ? '' : `${wildcard}*${last}`);
  }

  const isStar = ({ kind }: PatternToken) => kind === '*';
  const componentSource = (component: PatternToken[]) =>
    joinWithWildcard(
      '[^/]',
      split(component, isStar).map((between) => between.map(tokenSource).join('')),
    ) + '/';

  const components = split(tokens, ({ kind }) => kind === '/');
  const betweenGlobstars = split(components, (each) => each.length === 2 && each.every(isStar));
  return joinWithWildcard(
    '(?:[^/]*/)',
    betweenGlobstars.map((sequence) => sequence.map(componentSource).join('')),
  );
}

/** Escapes text so that a regular expression matches it literally. */
export function literalSource(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
}

/** Escapes a code point for use in a character set. Needs the `u` flag. */
export function codePointSource(codePoint: number): string {
  return `\\u{${codePoint.toString(16)}}`;
}

/**
 * Returns the regex source of a character set, which never matches a slash.
 *
 * Each dialect parses its own sets, because they disagree. `[z-a]` contains `z`, `-` and `a` in a
 * glob, but only `z` in git. Only git has `[:digit:]`. An unclosed `[` is a literal in a glob,
 * while in git it makes the line match nothing.
 */
export function characterSetSource(members: string, isNegated: boolean): string {
  return `(?!/)[${isNegated ? '^' : ''}${members}]`;
}

function tokenSource({ source, text }: PatternToken): string {
  return source ?? literalSource(text);
}

/** Like `String.prototype.split`, for an array. */
export function split<T>(items: T[], isSeparator: (item: T) => boolean): T[][] {
  const groups: T[][] = [[]];
  for (const item of items) {
    if (isSeparator(item)) groups.push([]);
    else groups.at(-1)!.push(item);
  }
  return groups;
}
