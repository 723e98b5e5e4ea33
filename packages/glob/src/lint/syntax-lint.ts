// Syntax that shells and other matchers know and ours does not, and how to say the same here.
import { POSIX_CLASSES, tokenizeIgnorePattern } from '../gitignore/tokenize.ts';
import { splitLexemes, tokenizeGlob } from '../glob/tokenize.ts';

/** `'glob'` is the syntax of `compilePattern`, and `'ignore'` that of .gitignore. */
export type PatternDialect = 'glob' | 'ignore';

export interface SyntaxDiagnostic {
  /** Completes the sentence "The pattern …". */
  readonly problem: string;
  /** The patterns that say what was meant. Empty where there are none. */
  readonly patterns: string[];
  /** False where the pattern is as likely to be meant as it stands. */
  readonly isEvident: boolean;
  /** Whether they match more than was meant. */
  readonly isWider: boolean;
}

interface SyntaxRule {
  readonly only?: PatternDialect;
  readonly fault: string;
  /** Gives the pattern back if it does not show the habit, and undefined if nothing says the same. */
  readonly mend: (pattern: string) => string | undefined;
  readonly isEvident?: (pattern: string) => boolean;
}

const MAX_RANGE = 200;
const RANGE = /(?<!\\)\{(-?\d+|[a-z])\.\.(-?\d+|[a-z])(?:\.\.-?(\d+))?\}/gi;
const REPEATS = /(?<!\\)[+*]\(/;
const SEPARATING_BACKSLASH = /\\(?:[\p{L}\d_]|$)|[^/\\*]\\[*?.]/u;
const WORDS_IN_SET = /(?<!\\)\[(\w{2,}(?:[|,] *\w{2,})+)\]/g;
/** A separator outside of any set. A blank is one only before a dot file or a suffix. */
const BETWEEN_PATTERNS = /(?: ?[,;\t\r\n]\s*| +(?=\*?\.))(?![^[]*\])/;
const never = () => false;

/** In the order in which they are mended. */
const SYNTAX_RULES: readonly SyntaxRule[] = [
  {
    fault: 'is a regular expression, and only wildcards are known',
    mend: (text) => (isExpression(text) ? undefined : text),
  },
  {
    fault: 'has quotes around it',
    mend: (text) => text.replace(/^(?:'(.+)'|"(.+)"|[‘“](.+)[’”])$/, '$1$2$3'),
  },
  {
    fault: 'has blanks around it',
    mend: (text) => (text.endsWith('\\ ') ? text : text.trim()),
    isEvident: never,
  },
  {
    fault: 'has a comment after it, which is part of the name',
    mend: (text) => text.replace(/(?<=[^\s\\])\s+#.*/, ''),
    isEvident: never,
  },
  {
    fault: 'is a URL',
    mend: (text) => text.replace(/^file:\/\/(\/.*)/, (_, path: string) => unescapeUrl(path)),
  },
  {
    fault: 'has \\ between names, where it only escapes',
    mend: (text) => (SEPARATING_BACKSLASH.test(text) ? text.replaceAll('\\', '/') : text),
    isEvident: (text) => /(?<!\\)\\(?:[\p{L}\d_]|$)/u.test(text),
  },
  { fault: 'has a name that is empty, "." or ".."', mend: withoutIdleNames },
  { only: 'ignore', fault: 'starts with ./', mend: (text) => text.replace(/^\.\//, '/') },
  {
    only: 'glob',
    fault: 'has a character class, which is not known here',
    mend: (text) =>
      text.replace(/(?<=\[.*)\[:(\w+):\]/g, (all, name: string) =>
        name === 'word' ? 'a-zA-Z0-9_' : (POSIX_CLASSES.get(name) ?? all),
      ),
  },
  { fault: 'has a range in braces, which is not known here', mend: withoutRanges },
  { fault: 'has a group or a |, which is not known here', mend: withoutGroups },
  {
    fault: 'has a group, which is not known here',
    // `*(1991)` is as likely a star and a year.
    mend: (text) => text.replace(/(?<=\.)\*\((\w+)\)$/, '{,$1*}'),
    isEvident: never,
  },
  {
    fault: 'has words in [ ], which stands for one character',
    mend: (text) =>
      text.replace(WORDS_IN_SET, (_, words: string) => `{${words.replace(/[|,] */g, ',')}}`),
    isEvident: never,
  },
  {
    fault: 'has a blank after a comma, which is part of the name',
    mend: (text) =>
      text.replace(/(?<=\.)\{[\w, ]+\}$|\{\*[^{}]*, +\*[^{}]*\}/, (all) =>
        all.replace(/, +/g, ','),
      ),
  },
  {
    fault: 'is a list',
    mend: (text) => (text.includes('{') ? text : anyOf(splitList(text))),
    isEvident: never,
  },
  {
    only: 'ignore',
    fault: 'has a [ that begins no set',
    mend: (text) => (tokenizeIgnorePattern(text) ? text : text.replace(/(?<!\\)\[/g, '\\[')),
  },
];

/** Undefined for a pattern that shows no foreign habit. A leading `!` is for the caller to judge. */
export function applySyntaxRules(
  pattern: string,
  dialect: PatternDialect,
): SyntaxDiagnostic | undefined {
  let text = pattern;
  let fault: string | undefined;
  let isEvident = false;
  for (const habit of SYNTAX_RULES) {
    const mended = (habit.only ?? dialect) === dialect ? habit.mend(text) : text;
    if (mended === text) continue;
    const isThisEvident = habit.isEvident?.(text) ?? true;
    if (!fault || (isThisEvident && !isEvident)) fault = habit.fault;
    isEvident ||= isThisEvident;
    if (mended === undefined) return { problem: fault, patterns: [], isEvident, isWider: false };
    text = mended;
  }
  const patterns = dialect === 'ignore' ? expandBraces(text) : [text];
  if (patterns.length > 1 && !fault) {
    [fault, isEvident] = ['has braces, which .gitignore does not know', true];
  }
  return fault
    ? { problem: fault, patterns, isEvident, isWider: REPEATS.test(pattern) }
    : undefined;
}

/** One pattern for each choice that the braces offer. */
export function expandBraces(pattern: string): string[] {
  if (!pattern.includes('{')) return [pattern];
  return tokenizeGlob(pattern)
    .map((tokens) => tokens.map(({ text }) => text).join(''))
    .reverse();
}

/** The items of what looks like a list, or else the text alone. */
function splitList(text: string): string[] {
  // RCS and coverage.py name their files so.
  if (/,(?:v|cover)$/.test(text)) return [text];
  const isOfDotFiles = /^\*?\.\w/.test(text);
  const items = text
    .split(BETWEEN_PATTERNS)
    .flatMap((item) => (isOfDotFiles ? item.split(/(?<!\\) +(?![^[]*\])/) : item));
  return items.some((item) => /^\*+$/.test(item)) ? [text] : items;
}

function isExpression(text: string): boolean {
  const isAnchored = /^\/?\^|\$(?:\/i?)?$/.test(text);
  return /\.[*+]\\\./.test(text) || (isAnchored && /\\[.dw]|\.[*+]|^\^.*\$$/.test(text));
}

function unescapeUrl(path: string): string {
  try {
    return decodeURIComponent(path);
  } catch {
    return path;
  }
}

/** A leading `./` and leading `..`s stay: they say where the path starts. */
function withoutIdleNames(pattern: string): string {
  const names: string[] = [];
  const given = pattern.split('/');
  for (const [index, name] of given.entries()) {
    const isIdle = name === '.' || (name === '' && index < given.length - 1);
    if (name === '..' && !/^\.{0,2}$/.test(names.at(-1) ?? '')) names.pop();
    else if (index === 0 || !isIdle) names.push(name);
  }
  const text = names.join('/');
  // What was a path must not turn into a name, which matches at any depth.
  return /\/./.test(pattern) && !/\/./.test(text) && text !== '..' ? `/${text}` : text;
}

function withoutRanges(pattern: string): string | undefined {
  let isTooLong = false;
  const text = pattern.replace(RANGE, (all, from: string, to: string, by: string = '1') => {
    const isNumeric = /\d/.test(from);
    if (isNumeric !== /\d/.test(to)) return all;
    const valueOf = (end: string) => (isNumeric ? Number(end) : end.charCodeAt(0));
    const [low, high] = [valueOf(from), valueOf(to)];
    const stride = (Number(by) || 1) * (high < low ? -1 : 1);
    const length = Math.floor((high - low) / stride) + 1;
    if ((isTooLong ||= length > MAX_RANGE)) return all;
    const width = /^0\d/.test(from) || /^0\d/.test(to) ? Math.max(from.length, to.length) : 0;
    const spell = (value: number) =>
      isNumeric ? String(value).padStart(width, '0') : String.fromCharCode(value);
    return anyOf(Array.from({ length }, (_, index) => spell(low + index * stride)));
  });
  return isTooLong ? undefined : text;
}

/** Turns `@(a|b)`, its kin and `a|b` into braces. Parentheses as in `Live (1991)*` stay. */
function withoutGroups(pattern: string): string | undefined {
  /** For the whole pattern and each open parenthesis, its choices so far, in pieces. */
  const open: string[][][] = [[[]]];
  for (const piece of splitLexemes(pattern)) {
    if (piece === '(') open.push([[]]);
    else if (piece === '|') open.at(-1)!.push([]);
    else if (piece !== ')' || open.length === 1) open.at(-1)!.at(-1)!.push(piece);
    else if (!closeGroup(joined(open.pop()!), open.at(-1)!.at(-1)!)) return undefined;
  }
  return open.length > 1 ? pattern : anyOf(joined(open[0]!));
}

/** Adds a group to the pieces before it, and says whether braces can say it. */
function closeGroup(choices: string[], before: string[]): boolean {
  const sign = before.at(-1) ?? '';
  const group = anyOf(choices);
  // `*(1991)*` is a star and a year.
  const isPlain =
    choices.length === 1 && !(sign === '*' ? group.includes('[') : /^[?+@!]$/.test(sign));
  if (isPlain) before.push(`(${group})`);
  else if (sign === '!') return false;
  else {
    const spelling = { '@': group, '?': `{,${group}}`, '+': `${group}*`, '*': `{,${group}*}` }[
      sign
    ];
    if (spelling !== undefined) before.pop();
    before.push(spelling ?? group);
  }
  return true;
}

function joined(choices: string[][]): string[] {
  return choices.map((pieces) => pieces.join(''));
}

function anyOf(choices: string[]): string {
  if (choices.length === 1) return choices[0]!;
  const escaped = choices.map((each) => (each.includes('{') ? each : each.replaceAll(',', '\\,')));
  return `{${escaped.join(',')}}`;
}
