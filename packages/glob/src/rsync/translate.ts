// Translates the rules of rsync's `--exclude-from` into lines of .gitignore that match the same paths.
//
// The two syntaxes differ in four ways. For rsync the first matching rule wins, not the last. A pattern
// with a slash matches at any depth unless it starts with one. `**` crosses slashes anywhere in a name,
// and `dir/***` is the directory with all in it. A backslash escapes only in a pattern with a wildcard.
import { compileIgnoreRules } from '../gitignore/compile.ts';
import { PatternError } from '../matcher/limits.ts';

/** One `- pattern` or `+ pattern`. */
export interface RsyncRule {
  readonly excludes: boolean;
  readonly pattern: string;
}

const MAX_ALTERNATIVES = 64;
/** An escaped character, a set, a run of stars, or any other character. */
const TOKEN = /\\[^]|\[[!^]?\]?(?:\[:\w+:\]|\\[^]|[^\]])*\]|\*+|[^]/gu;
/** No path that rsync compares starts like this. Left as they are, the linter can point them out. */
const NOT_FROM_ROOT = /^(?:\.\.?|~)\//;

/** Reads a file's lines as rsync does. A line without a prefix excludes, and `!` clears the list. */
export function parseRsyncRules(lines: readonly string[]): RsyncRule[] {
  return lines
    .slice(lines.lastIndexOf('!') + 1)
    .filter((line) => !/^(?:[;#]|[-+] $|$)/.test(line))
    .map((line) => ({ excludes: !line.startsWith('+ '), pattern: line.replace(/^[-+] /, '') }));
}

/** The rules as lines of .gitignore, in the order that makes the first rule win. */
export function ignoreLinesForRsync(rules: readonly RsyncRule[]): string[] {
  return rules
    .toReversed()
    .flatMap(({ excludes, pattern }) =>
      translate(pattern).map((line) => (excludes ? '' : '!') + line.replace(/^[!#]/, '\\$&')),
    );
}

/** Lines that start at a directory's parent, restated to start at the directory of this name. */
export function ignoreLinesBelow(name: string, lines: readonly string[]): string[] {
  return lines.flatMap((line) => {
    const [, sign, body, slash] = /^(!?)(.*?)(\/?)$/s.exec(line) as unknown as string[];
    if (!body!.includes('/')) return line;
    const rests = restsBelow(name, body!.replace(/^\//, '').split('/'));
    return rests.map((rest) => `${sign}/${rest.join('/')}${slash}`);
  });
}

/** What is left of a pattern's names, in each way that they can match a first name. */
function restsBelow(name: string, [first, ...rest]: string[]): string[][] {
  if (first === undefined) return [];
  if (first === '**') return [[first, ...rest], ...restsBelow(name, rest)];
  return rest.length > 0 && compileIgnoreRules([`/${first}`])(name, true) ? [rest] : [];
}

function translate(pattern: string): string[] {
  const slash = /.\/$/s.test(pattern) ? '/' : '';
  const body = slash ? pattern.slice(0, -1) : pattern;
  const directory = /^(.+)\/\*{3,}$/s.exec(body)?.[1];
  const lines = pathsFor(body).map((path) => path + slash);
  // The pattern has a wildcard, so its backslashes escape even if the directory's part has none.
  if (directory !== undefined) lines.push(...pathsFor(directory, true).map((path) => `${path}/`));
  return [...new Set(lines)];
}

function pathsFor(body: string, hasWildcard = /[*?[]/.test(body)): string[] {
  const isAnchored = body.startsWith('/');
  // Unanchored, a leading `**/` may stand for no directory, which is what the missing anchor says anyway.
  const relative = isAnchored ? body.slice(1) : body.replace(/^\*{2,}\/(?=.)/s, '');
  const paths = hasWildcard ? expandStars(relative) : [relative.replaceAll('\\', '\\\\')];
  return paths
    .map((path) => path.replace(/(?<!\\)((?:\\\\)*) $/, '$1\\ '))
    .flatMap((path) => {
      if (isAnchored) return `/${path}`;
      // The anchored form adds no match. It lets the linter see a path that begins with the root's name.
      return path.includes('/') && !NOT_FROM_ROOT.test(path) ? [path, `**/${path}`] : path;
    });
}

/** Each `**` stays within one name, or ends one and begins another. */
function expandStars(pattern: string): string[] {
  const tokens = pattern.match(TOKEN) ?? [];
  let paths = [''];
  for (const [at, token] of tokens.entries()) {
    let choices = [token];
    if (token.startsWith('**')) {
      const isWholeName = (tokens[at - 1] ?? '/') === '/' && (tokens[at + 1] ?? '/') === '/';
      choices = !isWholeName ? ['*', '*/**/*'] : at === tokens.length - 1 ? ['**'] : ['*/**'];
    }
    paths = paths.flatMap((path) => choices.map((choice) => path + choice));
    if (paths.length > MAX_ALTERNATIVES) throw new PatternError(pattern, 'has too many **');
  }
  return paths;
}
