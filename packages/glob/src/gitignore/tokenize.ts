// Tokenizes the pattern of one gitignore line, following git's wildmatch. Braces are literal here.
import { characterSetSource, codePointSource, split, type PatternToken } from '../matcher/regex.ts';

const STAR: PatternToken = { kind: '*', text: '*' };
const SLASH: PatternToken = { kind: '/', text: '/' };

/**
 * The members of each `[:name:]` class, in a form that is valid both in a regex and in a glob's
 * set.
 */
export const POSIX_CLASSES: ReadonlyMap<string, string> = new Map([
  ['alnum', 'a-zA-Z0-9'],
  ['alpha', 'a-zA-Z'],
  ['blank', ' \t'],
  ['cntrl', '\x01-\x1f\x7f'],
  ['digit', '0-9'],
  ['graph', '"-~!'],
  ['lower', 'a-z'],
  ['print', ' -~'],
  ['punct', ':-@!-.\\[-`{-~'],
  ['space', ' \t\n\r'],
  ['upper', 'A-Z'],
  ['xdigit', '0-9a-fA-F'],
]);

/**
 * Returns undefined for a malformed pattern, which in git matches nothing: one with an unclosed
 * `[`, an unknown POSIX class or a trailing backslash.
 */
export function tokenizeIgnorePattern(pattern: string): PatternToken[] | undefined {
  const characters = [...pattern];
  const tokens: PatternToken[] = [];
  for (let index = 0; index < characters.length; index++) {
    const character = characters[index]!;
    if (character === '*') tokens.push(STAR);
    else if (character === '?') tokens.push({ kind: 'any', text: '?', source: '[^/]' });
    else if (character === '[') {
      const set = parseSet(characters, index + 1);
      if (!set) return undefined;
      tokens.push({ kind: 'any', text: '[', source: set.source });
      index = set.end;
    } else {
      const text = character === '\\' ? characters[++index] : character;
      if (text === undefined) return undefined;
      tokens.push(text === '/' ? SLASH : { kind: 'literal', text });
    }
  }
  return normalizeGlobstars(tokens);
}

/**
 * Applies git's two rules for `**`. A component of more than two stars is a `**` too. A trailing
 * `**` matches at least one component, so a `*` component is inserted before it.
 */
function normalizeGlobstars(tokens: PatternToken[]): PatternToken[] {
  return split(tokens, (token) => token === SLASH)
    .flatMap((component, index, { length }) => {
      const isGlobstar = component.length >= 2 && component.every((token) => token === STAR);
      if (!isGlobstar) return [SLASH, ...component];
      return index < length - 1 ? [SLASH, STAR, STAR] : [SLASH, STAR, SLASH, STAR, STAR];
    })
    .slice(1);
}

/** Parses the set that starts after a `[`. Returns its regex source and the index of its `]`. */
function parseSet(
  characters: string[],
  start: number,
): { source: string; end: number } | undefined {
  const isNegated = characters[start] === '!' || characters[start] === '^';
  let index = isNegated ? start + 1 : start;
  let members = '';
  /** The previous member, if a `-` after it would start a range. */
  let rangeStart: number | undefined;
  const readMember = () => characters[characters[index] === '\\' ? ++index : index]?.codePointAt(0);
  // The first character is a member even if it is `]`.
  do {
    const className = posixClassAt(characters, index);
    if (className !== undefined) {
      if (!POSIX_CLASSES.has(className)) return undefined;
      members += POSIX_CLASSES.get(className)!;
      index = characters.indexOf(']', index);
      rangeStart = undefined;
      continue;
    }
    const isRange =
      rangeStart !== undefined && characters[index] === '-' && characters[index + 1] !== ']';
    if (isRange) index++;
    const codePoint = readMember();
    if (codePoint === undefined) return undefined;
    if (!isRange) members += codePointSource(codePoint);
    else if (rangeStart! <= codePoint) members += `-${codePointSource(codePoint)}`;
    rangeStart = isRange ? undefined : codePoint;
  } while (characters[++index] !== ']');
  return { source: characterSetSource(members, isNegated), end: index };
}

/** Returns the name in a `[:name:]` that starts at `index`, if one does. */
function posixClassAt(characters: string[], index: number): string | undefined {
  if (characters[index] !== '[' || characters[index + 1] !== ':') return undefined;
  const end = characters.indexOf(']', index);
  const isClass = end > index + 2 && characters[end - 1] === ':';
  return isClass ? characters.slice(index + 2, end - 1).join('') : undefined;
}
