import { codePointSource, split, type PatternToken } from '../matcher/regex.ts';

const STAR: PatternToken = { kind: '*', text: '*' };
const SLASH: PatternToken = { kind: '/', text: '/' };

/** Reads the wildcards of a .gitignore line. Undefined where git would give up, and match nothing. */
export function tokenizeIgnorePattern(pattern: string): PatternToken[] | undefined {
  const characters = [...pattern];
  const tokens: PatternToken[] = [];
  for (let at = 0; at < characters.length; at++) {
    const character = characters[at]!;
    if (character === '*') tokens.push(STAR);
    else if (character === '?') tokens.push({ kind: 'any', text: '?', source: '[^/]' });
    else if (character === '[') {
      const set = readSet(characters, at + 1);
      if (!set) return undefined;
      tokens.push({ kind: 'any', text: '[', source: set.source });
      at = set.end;
    } else {
      const text = character === '\\' ? characters[++at] : character;
      if (text === undefined) return undefined;
      tokens.push(text === '/' ? SLASH : { kind: 'literal', text });
    }
  }
  return withGitsStars(tokens);
}

/** Two stars or more make a `**`, and a final one stands for at least one name. */
function withGitsStars(tokens: PatternToken[]): PatternToken[] {
  return split(tokens, (token) => token === SLASH)
    .flatMap((name, index, { length }) => {
      if (name.length < 2 || name.some((token) => token !== STAR)) return [SLASH, ...name];
      return index < length - 1 ? [SLASH, STAR, STAR] : [SLASH, STAR, SLASH, STAR, STAR];
    })
    .slice(1);
}

/** Reads from after a `[` to its `]`, whose index is `end`. */
function readSet(characters: string[], start: number): { source: string; end: number } | undefined {
  const isNegated = characters[start] === '!' || characters[start] === '^';
  let at = isNegated ? start + 1 : start;
  let members = '';
  /** The last member, while it could begin a range. */
  let low: number | undefined;
  const readMember = () => characters[characters[at] === '\\' ? ++at : at]?.codePointAt(0);
  do {
    const className = classNameAt(characters, at);
    if (className !== undefined) {
      if (!POSIX_CLASSES.has(className)) return undefined;
      members += POSIX_CLASSES.get(className)!;
      at = characters.indexOf(']', at);
      low = undefined;
      continue;
    }
    const isRange = low !== undefined && characters[at] === '-' && characters[at + 1] !== ']';
    if (isRange) at++;
    const point = readMember();
    if (point === undefined) return undefined;
    if (!isRange) members += codePointSource(point);
    else if (low! <= point) members += `-${codePointSource(point)}`;
    low = isRange ? undefined : point;
  } while (characters[++at] !== ']');
  return { source: `(?!/)[${isNegated ? '^' : ''}${members}]`, end: at };
}

function classNameAt(characters: string[], at: number): string | undefined {
  if (characters[at] !== '[' || characters[at + 1] !== ':') return undefined;
  const end = characters.indexOf(']', at);
  const isClass = end > at + 2 && characters[end - 1] === ':';
  return isClass ? characters.slice(at + 2, end - 1).join('') : undefined;
}

/** What each `[:name:]` holds, spelt so that both a set and a regular expression take it. */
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
