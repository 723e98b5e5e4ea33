// The gitignore dialect, used by `exclude`, by ignore files and by a sandbox's `hide` and
// `readOnly`.
//
// Each line is one rule, and the last rule that matches a path wins. A leading `!` makes the rule
// an exception (git's negation). A trailing slash restricts it to directories. A rule with any
// other slash is matched against the whole relative path, and the rest against the base name. Rules
// know nothing of ancestors: the caller checks those first, and does not descend into an excluded
// directory.
import { checkLength } from '../matcher/limits.ts';
import { pathSource } from '../matcher/regex.ts';
import { textToByteString } from './byte-string.ts';
import { tokenizeIgnorePattern } from './tokenize.ts';

interface IgnoreRuleOptions {
  readonly ignoresCase?: boolean;
  /**
   * Whether the lines are byte strings, which match byte by byte as in git. Otherwise they are
   * text: `?` matches one character, and both sides are compared in Unicode NFC.
   */
  readonly isBytes?: boolean;
}

/**
 * Compiled rules. Returns true if the last matching rule excludes the path, false if that rule is
 * an exception, and undefined if no rule matches.
 */
export type IgnoreRules = (relativePath: string, isDirectory: boolean) => boolean | undefined;

interface Rule {
  /** False for an exception. */
  readonly excludes: boolean;
  readonly isDirectoryOnly: boolean;
  readonly matchesFullPath: boolean;
  /** Takes the relative path or the base name, with a trailing slash. */
  readonly matches: (subject: string) => boolean;
}

/**
 * Compiles gitignore lines. Throws a `PatternError` if a line that needs a regex exceeds the length
 * limit.
 */
export function compileIgnoreRules(
  lines: readonly string[],
  { ignoresCase = false, isBytes = false }: IgnoreRuleOptions = {},
): IgnoreRules {
  const lastFirst = lines
    .flatMap((line) => compileLine(isBytes ? line : line.normalize(), ignoresCase) ?? [])
    .reverse();
  return (relativePath, isDirectory) => {
    const path = `${isBytes ? textToByteString(relativePath) : relativePath.normalize()}/`;
    const name = path.slice(path.lastIndexOf('/', path.length - 2) + 1);
    return lastFirst.find(
      ({ isDirectoryOnly, matchesFullPath, matches }) =>
        (isDirectory || !isDirectoryOnly) && matches(matchesFullPath ? path : name),
    )?.excludes;
  };
}

/** Returns undefined for a comment, an empty line or a malformed pattern. */
function compileLine(line: string, ignoresCase: boolean): Rule | undefined {
  if (line.startsWith('#')) return undefined;
  const excludes = !line.startsWith('!');
  const text = trimIgnoreLine(line).slice(excludes ? 0 : 1);
  const isDirectoryOnly = text.endsWith('/');
  const pattern = isDirectoryOnly ? text.slice(0, -1) : text;
  const matchesFullPath = pattern.includes('/');
  const matches = compileMatcher(pattern.replace(/^\//, ''), ignoresCase);
  return matches && { excludes, isDirectoryOnly, matchesFullPath, matches };
}

function compileMatcher(pattern: string, ignoresCase: boolean): Rule['matches'] | undefined {
  if (pattern === '') return undefined;
  // Fast path without a regex: most lines have no wildcard, and a repository can have thousands.
  if (!ignoresCase && !/[*?[\\]/.test(pattern)) {
    const literal = `${pattern}/`;
    return (subject) => subject === literal;
  }
  checkLength(pattern);
  const tokens = tokenizeIgnorePattern(pattern);
  if (!tokens) return undefined;
  const regex = new RegExp(`^${pathSource(tokens)}$`, ignoresCase ? 'iu' : 'u');
  return (subject) => regex.test(subject);
}

/** Splits at LF and CRLF. */
export function splitLines(text: string): string[] {
  return text.split('\n').map((line) => (line.endsWith('\r') ? line.slice(0, -1) : line));
}

/** Splits an option's value into lines. Each string may be a whole file, with a byte-order mark. */
export function ignoreLinesOf(patterns: string | readonly string[]): string[] {
  return [patterns].flat().flatMap((text) => splitLines(text.replace(/^\ufeff/, '')));
}

/** Removes trailing spaces as git does, keeping one that a backslash escapes. */
export function trimIgnoreLine(line: string): string {
  let end = 0;
  for (let index = 0; index < line.length; index++) {
    if (line[index] !== ' ') end = (line[index] === '\\' ? ++index : index) + 1;
  }
  return line.slice(0, end);
}

/**
 * Drops the exceptions that match every directory. After a rule `*`, such an exception is only
 * meant to let the traversal enter directories, not to include them.
 */
export function withoutDirectoryExceptions(lines: readonly string[]): string[] {
  return lines.filter((line) => !(line.startsWith('!') && matchesEveryDirectory(line.slice(1))));
}

/**
 * Whether a pattern ends with a slash, does not start with one, and has only stars as components.
 */
export function matchesEveryDirectory(pattern: string): boolean {
  return /^(?:\*+\/)+$/.test(trimIgnoreLine(pattern));
}
