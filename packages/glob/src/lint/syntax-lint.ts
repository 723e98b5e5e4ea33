// The syntax checks of the pattern lint: finds syntax from shells and other matchers (extglobs,
// regular expressions, Windows separators, lists), and rewrites it in the pattern's own dialect.
import { POSIX_CLASSES, tokenizeIgnorePattern } from '../gitignore/tokenize.ts';
import { expandBraces, splitLexemes } from '../glob/tokenize.ts';
import { PatternError } from '../matcher/limits.ts';

/**
 * The dialects that are linted. rsync rules are linted as the gitignore lines that they translate
 * to.
 */
export type PatternDialect = 'glob' | 'gitignore';

/** A syntax problem in a pattern, with its fix. */
interface SyntaxDiagnostic {
  /** Completes the sentence "The pattern …". */
  readonly problem: string;
  /** The fixed patterns. Empty if the dialect cannot express what was meant. */
  readonly patterns: string[];
  /** False if the pattern may well be meant as written. */
  readonly isClearMistake: boolean;
  /** Whether the fixed patterns match more than was meant. */
  readonly isWider: boolean;
}

/** One lint rule. It detects a problem by trying to fix it. */
interface SyntaxRule {
  /** Restricts the rule to one dialect. */
  readonly dialect?: PatternDialect;
  readonly problem: string;
  /**
   * Returns the pattern unchanged if it does not have the problem, and undefined if there is no
   * fix.
   */
  readonly fix: (pattern: string) => string | undefined;
  /** Whether the problem is almost surely a mistake. If left out, it always is. */
  readonly isClearMistake?: (pattern: string) => boolean;
}

const MAX_RANGE_LENGTH = 200;
/** A shell's sequence expression: `{1..9}`, `{a..f}` or `{0..10..2}`. */
const BRACE_RANGE = /(?<!\\)\{(-?\d+|[a-z])\.\.(-?\d+|[a-z])(?:\.\.-?(\d+))?\}/gi;
/** `+(…)` and `*(…)`, which braces and a star can only approximate. */
const REPEATING_EXTGLOB = /(?<!\\)[+*]\(/;
/** A backslash that looks like a Windows path separator: `a\b`, `a\` or `a\*`. */
const SEPARATING_BACKSLASH = /\\(?:[\p{L}\d_]|$)|[^/\\*]\\[*?.]/u;
/** `[jpg|png]` or `[jpg,png]`. */
const WORDS_IN_SET = /(?<!\\)\[(\w{2,}(?:[|,] *\w{2,})+)\]/g;
/** A list separator outside any character set. A space counts only before `.name` or `*.ext`. */
const LIST_SEPARATOR = /(?: ?[,;\t\r\n]\s*| +(?=\*?\.))(?![^[]*\])/;
const never = () => false;

/** Applied in this order, each to the output of the one before. */
const SYNTAX_RULES: readonly SyntaxRule[] = [
  {
    problem: 'is a regular expression, and only wildcards are supported',
    fix: (text) => (looksLikeRegex(text) ? undefined : text),
  },
  {
    problem: 'has quotes around it',
    fix: (text) => text.replace(/^(?:'(.+)'|"(.+)"|[‘“](.+)[’”])$/, '$1$2$3'),
  },
  {
    problem: 'has whitespace around it',
    fix: (text) => (text.endsWith('\\ ') ? text : text.trim()),
    isClearMistake: never,
  },
  {
    problem: 'has a comment after it, which is part of the name',
    fix: (text) => text.replace(/(?<=[^\s\\])\s+#.*/, ''),
    isClearMistake: never,
  },
  {
    problem: 'is a URL',
    fix: (text) => text.replace(/^file:\/\/(\/.*)/, (_, path: string) => unescapeUrl(path)),
  },
  {
    problem: 'has \\ between names, where it only escapes',
    fix: (text) => (SEPARATING_BACKSLASH.test(text) ? text.replaceAll('\\', '/') : text),
    isClearMistake: (text) => /(?<!\\)\\(?:[\p{L}\d_]|$)/u.test(text),
  },
  { problem: 'has a name that is empty, "." or ".."', fix: normalizeComponents },
  { dialect: 'gitignore', problem: 'starts with ./', fix: (text) => text.replace(/^\.\//, '/') },
  {
    dialect: 'glob',
    problem: 'has a character class, which is not supported',
    fix: (text) =>
      text.replace(/(?<=\[.*)\[:(\w+):\]/g, (all, name: string) =>
        name === 'word' ? 'a-zA-Z0-9_' : (POSIX_CLASSES.get(name) ?? all),
      ),
  },
  { problem: 'has a range in braces, which is not supported', fix: expandRanges },
  { problem: 'has a group or a |, which is not supported', fix: groupsToBraces },
  {
    problem: 'has a group, which is not supported',
    // Only an extension such as `.*(jpg)` is fixed: `*(1991)` is as likely a star and a literal
    // year.
    fix: (text) => text.replace(/(?<=\.)\*\((\w+)\)$/, '{,$1*}'),
    isClearMistake: never,
  },
  {
    problem: 'has words in [ ], which stands for one character',
    fix: (text) =>
      text.replace(WORDS_IN_SET, (_, words: string) => `{${words.replace(/[|,] */g, ',')}}`),
    isClearMistake: never,
  },
  {
    problem: 'has a space after a comma, which is part of the name',
    fix: (text) =>
      text.replace(/(?<=\.)\{[\w, ]+\}$|\{\*[^{}]*, +\*[^{}]*\}/, (all) =>
        all.replace(/, +/g, ','),
      ),
  },
  {
    problem: 'is a list',
    fix: (text) => (text.includes('{') ? text : toBraces(splitList(text))),
    isClearMistake: never,
  },
  {
    dialect: 'gitignore',
    problem: 'has a [ that begins no set',
    fix: (text) => (tokenizeIgnorePattern(text) ? text : text.replace(/(?<!\\)\[/g, '\\[')),
  },
];

/** Returns undefined if no rule finds a problem. A leading `!` is left for the caller to check. */
export function lintSyntax(pattern: string, dialect: PatternDialect): SyntaxDiagnostic | undefined {
  try {
    return applySyntaxRules(pattern, dialect);
  } catch (error) {
    if (!(error instanceof PatternError)) throw error;
    return {
      problem: 'is too long to be read',
      patterns: [],
      isClearMistake: false,
      isWider: false,
    };
  }
}

/** Applies every fix, and reports the first clear mistake or else the first problem. */
function applySyntaxRules(pattern: string, dialect: PatternDialect): SyntaxDiagnostic | undefined {
  let text = pattern;
  let problem: string | undefined;
  let isClearMistake = false;
  for (const rule of SYNTAX_RULES) {
    const fixed = (rule.dialect ?? dialect) === dialect ? rule.fix(text) : text;
    if (fixed === text) continue;
    const isRuleClear = rule.isClearMistake?.(text) ?? true;
    if (!problem || (isRuleClear && !isClearMistake)) problem = rule.problem;
    isClearMistake ||= isRuleClear;
    if (fixed === undefined) return { problem, patterns: [], isClearMistake, isWider: false };
    text = fixed;
  }
  const patterns = dialect === 'gitignore' ? expandBraces(text) : [text];
  if (patterns.length > 1 && !problem) {
    [problem, isClearMistake] = ['has braces, which .gitignore does not support', true];
  }
  return problem
    ? { problem, patterns, isClearMistake, isWider: REPEATING_EXTGLOB.test(pattern) }
    : undefined;
}

/**
 * Splits what looks like a list, such as `*.jpg, *.png`. Any other text is returned as the only
 * item.
 */
function splitList(text: string): string[] {
  // These are real file names: RCS has `main.c,v`, and coverage.py has `main.py,cover`.
  if (/,(?:v|cover)$/.test(text)) return [text];
  const startsWithDotName = /^\*?\.\w/.test(text);
  const items = text
    .split(LIST_SEPARATOR)
    .flatMap((item) => (startsWithDotName ? item.split(/(?<!\\) +(?![^[]*\])/) : item));
  return items.some((item) => /^\*+$/.test(item)) ? [text] : items;
}

function looksLikeRegex(text: string): boolean {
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

/**
 * Removes empty and `.` components, and resolves `..`. Leading `.` and `..` stay, for the path
 * lint.
 */
function normalizeComponents(pattern: string): string {
  const kept: string[] = [];
  const components = pattern.split('/');
  for (const [index, name] of components.entries()) {
    const isRedundant = name === '.' || (name === '' && index < components.length - 1);
    if (name === '..' && !/^\.{0,2}$/.test(kept.at(-1) ?? '')) kept.pop();
    else if (index === 0 || !isRedundant) kept.push(name);
  }
  const text = kept.join('/');
  // `x/../a` must become `/a`, since a pattern without a slash would match at any depth.
  return /\/./.test(pattern) && !/\/./.test(text) && text !== '..' ? `/${text}` : text;
}

/**
 * Rewrites `{1..3}` as `{1,2,3}`, keeping zero padding. Returns undefined if a range is too long.
 */
function expandRanges(pattern: string): string | undefined {
  let isTooLong = false;
  const text = pattern.replace(BRACE_RANGE, (all, from: string, to: string, by: string = '1') => {
    const isNumeric = /\d/.test(from);
    if (isNumeric !== /\d/.test(to)) return all;
    const valueOf = (end: string) => (isNumeric ? Number(end) : end.charCodeAt(0));
    const [low, high] = [valueOf(from), valueOf(to)];
    const stride = (Number(by) || 1) * (high < low ? -1 : 1);
    const length = Math.floor((high - low) / stride) + 1;
    if ((isTooLong ||= length > MAX_RANGE_LENGTH)) return all;
    const width = /^0\d/.test(from) || /^0\d/.test(to) ? Math.max(from.length, to.length) : 0;
    const format = (value: number) =>
      isNumeric ? String(value).padStart(width, '0') : String.fromCharCode(value);
    return toBraces(Array.from({ length }, (_, index) => format(low + index * stride)));
  });
  return isTooLong ? undefined : text;
}

/**
 * Rewrites extglobs such as `@(a|b)`, and a bare `a|b`, as braces. Literal parentheses, as in
 * `Live (1991)*`, stay. Returns undefined for `!(…)`, which braces cannot express.
 */
function groupsToBraces(pattern: string): string | undefined {
  /** A stack: the whole pattern, then each unclosed group. Each is its alternatives, as lexemes. */
  const openGroups: string[][][] = [[[]]];
  for (const lexeme of splitLexemes(pattern)) {
    if (lexeme === '(') openGroups.push([[]]);
    else if (lexeme === '|') openGroups.at(-1)!.push([]);
    else if (lexeme !== ')' || openGroups.length === 1) openGroups.at(-1)!.at(-1)!.push(lexeme);
    else if (!closeGroup(joinLexemes(openGroups.pop()!), openGroups.at(-1)!.at(-1)!))
      return undefined;
  }
  return openGroups.length > 1 ? pattern : toBraces(joinLexemes(openGroups[0]!));
}

/** Appends a group to the lexemes `before` it, replacing its extglob operator. False for `!(…)`. */
function closeGroup(alternatives: string[], before: string[]): boolean {
  const operator = before.at(-1) ?? '';
  const group = toBraces(alternatives);
  // `*(1991)*` is a star and a literal year, whereas `*([0-9])` is an extglob.
  const isLiteral =
    alternatives.length === 1 &&
    !(operator === '*' ? group.includes('[') : /^[?+@!]$/.test(operator));
  if (isLiteral) before.push(`(${group})`);
  else if (operator === '!') return false;
  else {
    const braces = { '@': group, '?': `{,${group}}`, '+': `${group}*`, '*': `{,${group}*}` }[
      operator
    ];
    if (braces !== undefined) before.pop();
    before.push(braces ?? group);
  }
  return true;
}

function joinLexemes(alternatives: string[][]): string[] {
  return alternatives.map((lexemes) => lexemes.join(''));
}

/** Joins alternatives as `{a,b}`, escaping their commas unless they have braces of their own. */
function toBraces(alternatives: string[]): string {
  if (alternatives.length === 1) return alternatives[0]!;
  const escaped = alternatives.map((each) =>
    each.includes('{') ? each : each.replaceAll(',', '\\,'),
  );
  return `{${escaped.join(',')}}`;
}
