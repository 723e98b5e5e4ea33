import { checkLength } from '../matcher/limits.ts';
import { pathSource } from '../matcher/regex.ts';
import { textToByteString } from './byte-string.ts';
import { tokenizeIgnorePattern } from './tokenize.ts';

export interface IgnoreRuleOptions {
  readonly ignoresCase?: boolean;
  /**
   * The lines are a file's bytes, and match as in git. Otherwise they are text: `?` is a character,
   * and composed and decomposed accents match each other.
   */
  readonly isBytes?: boolean;
}

/**
 * True if the last rule that matches excludes the path, false if it is an exception, and undefined
 * if none matches. The caller has asked about the path's parents already.
 */
export type IgnoreRules = (relativePath: string, isDirectory: boolean) => boolean | undefined;

interface Rule {
  readonly excludes: boolean;
  readonly needsDirectory: boolean;
  readonly isPath: boolean;
  /** Takes the name or the path, with a final slash. */
  readonly matches: (subject: string) => boolean;
}

/** Compiles lines in the syntax of .gitignore. */
export function compileIgnoreRules(
  lines: readonly string[],
  { ignoresCase = false, isBytes = false }: IgnoreRuleOptions = {},
): IgnoreRules {
  const rules = lines
    .flatMap((line) => ruleOf(isBytes ? line : line.normalize(), ignoresCase) ?? [])
    .reverse();
  return (relativePath, isDirectory) => {
    const path = `${isBytes ? textToByteString(relativePath) : relativePath.normalize()}/`;
    const name = path.slice(path.lastIndexOf('/', path.length - 2) + 1);
    return rules.find(
      ({ needsDirectory, isPath, matches }) =>
        (isDirectory || !needsDirectory) && matches(isPath ? path : name),
    )?.excludes;
  };
}

export function splitLines(text: string): string[] {
  return text.split('\n').map((line) => (line.endsWith('\r') ? line.slice(0, -1) : line));
}

/** A pattern may be the whole text of a file. */
export function ignoreLinesOf(patterns: string | readonly string[]): string[] {
  return [patterns].flat().flatMap((text) => splitLines(text.replace(/^\ufeff/, '')));
}

/** Blanks at the end do not count, unless a backslash comes first. */
export function trimLine(line: string): string {
  let end = 0;
  for (let at = 0; at < line.length; at++) {
    if (line[at] !== ' ') end = (line[at] === '\\' ? ++at : at) + 1;
  }
  return line.slice(0, end);
}

function ruleOf(line: string, ignoresCase: boolean): Rule | undefined {
  if (line.startsWith('#')) return undefined;
  const excludes = !line.startsWith('!');
  const text = trimLine(line).slice(excludes ? 0 : 1);
  const needsDirectory = text.endsWith('/');
  const pattern = needsDirectory ? text.slice(0, -1) : text;
  const isPath = pattern.includes('/');
  const matches = matcherOf(pattern.replace(/^\//, ''), ignoresCase);
  return matches && { excludes, needsDirectory, isPath, matches };
}

function matcherOf(pattern: string, ignoresCase: boolean): Rule['matches'] | undefined {
  if (pattern === '') return undefined;
  // Most lines are plain, and a repository can have thousands.
  if (!ignoresCase && !/[*?[\\]/.test(pattern)) {
    const whole = `${pattern}/`;
    return (subject) => subject === whole;
  }
  checkLength(pattern);
  const tokens = tokenizeIgnorePattern(pattern);
  if (!tokens) return undefined;
  const expression = new RegExp(`^${pathSource(tokens)}$`, ignoresCase ? 'iu' : 'u');
  return (subject) => expression.test(subject);
}

/** The lines without the exceptions that match every directory, and so only let a walk descend. */
export function withoutDirectoryExceptions(lines: readonly string[]): string[] {
  return lines.filter((line) => !(line.startsWith('!') && matchesEveryDirectory(line.slice(1))));
}

/** Whether a pattern is stars with a final slash, and so matches every directory. */
export function matchesEveryDirectory(pattern: string): boolean {
  return /^(?:\*+\/)+$/.test(trimLine(pattern));
}
