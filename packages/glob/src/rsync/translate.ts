// The rsync dialect, used by the command's `--exclude-from`. It has no matcher of its own: its
// rules are translated to gitignore lines that match the same paths. rsync differs from gitignore
// in four ways:
// - The first matching rule wins, not the last.
// - A pattern with a slash matches at any depth, unless it starts with one.
// - `**` matches slashes even inside a component, and `dir/***` matches `dir` and everything in it.
// - A backslash escapes only in a pattern that has a wildcard.
import { compileIgnoreRules } from '../gitignore/compile.ts';
import { PatternError } from '../matcher/limits.ts';

/** One rsync rule: `- pattern` excludes, and `+ pattern` includes. */
export interface RsyncRule {
  readonly excludes: boolean;
  readonly pattern: string;
}

/** The most gitignore patterns that the `**` of one rule may expand to. */
const MAX_ALTERNATIVES = 64;
/** An escaped character, a set, a run of stars, or any other character. */
const TOKEN = /\\[^]|\[[!^]?\]?(?:\[:\w+:\]|\\[^]|[^\]])*\]|\*+|[^]/gu;
/**
 * `./`, `../` and `~/` never match in rsync. They stay untranslated, for the pattern lint to
 * report.
 */
const OUTSIDE_ROOT = /^(?:\.\.?|~)\//;

/**
 * Parses an exclude file as rsync does. A line without a prefix excludes, and `!` clears the list.
 */
export function parseRsyncRules(lines: readonly string[]): RsyncRule[] {
  return lines
    .slice(lines.lastIndexOf('!') + 1)
    .filter((line) => !/^(?:[;#]|[-+] $|$)/.test(line))
    .map((line) => ({ excludes: !line.startsWith('+ '), pattern: line.replace(/^[-+] /, '') }));
}

/**
 * Translates rules to gitignore lines. The order is reversed, so that the first rule still wins.
 */
export function ignoreLinesForRsync(rules: readonly RsyncRule[]): string[] {
  return rules
    .toReversed()
    .flatMap(({ excludes, pattern }) =>
      translatePattern(pattern).map(
        (line) => (excludes ? '' : '!') + line.replace(/^[!#]/, '\\$&'),
      ),
    );
}

/**
 * Rewrites gitignore lines that are relative to a directory so that they are relative to its child
 * `name`. For the name `src`, `/src/a` becomes `/a`, `/lib/a` is dropped, and `*.log` is unchanged.
 */
export function rebaseIgnoreLines(name: string, lines: readonly string[]): string[] {
  return lines.flatMap((line) => {
    const [, negation, body, slash] = /^(!?)(.*?)(\/?)$/s.exec(line) as unknown as string[];
    if (!body!.includes('/')) return line;
    const remainders = remaindersAfter(name, body!.replace(/^\//, '').split('/'));
    return remainders.map((rest) => `${negation}/${rest.join('/')}${slash}`);
  });
}

/** Matches `name` against a pattern's first component, and returns each possible remainder. */
function remaindersAfter(name: string, [first, ...rest]: string[]): string[][] {
  if (first === undefined) return [];
  if (first === '**') return [[first, ...rest], ...remaindersAfter(name, rest)];
  return rest.length > 0 && compileIgnoreRules([`/${first}`])(name, true) ? [rest] : [];
}

/** Returns the gitignore patterns that together match what one rsync pattern matches. */
function translatePattern(pattern: string): string[] {
  const slash = /.\/$/s.test(pattern) ? '/' : '';
  const body = slash ? pattern.slice(0, -1) : pattern;
  const directory = /^(.+)\/\*{3,}$/s.exec(body)?.[1];
  const lines = translatePath(body).map((path) => path + slash);
  // `dir/***` also matches `dir` itself. The stars count as a wildcard, so backslashes in `dir`
  // escape.
  if (directory !== undefined)
    lines.push(...translatePath(directory, true).map((path) => `${path}/`));
  return [...new Set(lines)];
}

/**
 * Translates a pattern without its trailing slash. A trailing space is escaped, as git would trim
 * it.
 */
function translatePath(body: string, hasWildcard = /[*?[]/.test(body)): string[] {
  const isAnchored = body.startsWith('/');
  // An unanchored pattern matches at any depth anyway, so a leading `**/` is redundant.
  const relative = isAnchored ? body.slice(1) : body.replace(/^\*{2,}\/(?=.)/s, '');
  const paths = hasWildcard ? expandGlobstars(relative) : [relative.replaceAll('\\', '\\\\')];
  return paths
    .map((path) => path.replace(/(?<!\\)((?:\\\\)*) $/, '$1\\ '))
    .flatMap((path) => {
      if (isAnchored) return `/${path}`;
      // `**/path` covers `path`, which is added only so that the pattern lint can check how it
      // starts.
      return path.includes('/') && !OUTSIDE_ROOT.test(path) ? [path, `**/${path}`] : path;
    });
}

// In rsync `**` matches slashes anywhere, and in gitignore only as a whole component. So `a**b`
// needs two patterns: `a*b` within one component, and `a*/**/*b` across several.
function expandGlobstars(pattern: string): string[] {
  const tokens = pattern.match(TOKEN) ?? [];
  let paths = [''];
  for (const [index, token] of tokens.entries()) {
    let alternatives = [token];
    if (token.startsWith('**')) {
      const isWholeComponent =
        (tokens[index - 1] ?? '/') === '/' && (tokens[index + 1] ?? '/') === '/';
      alternatives = !isWholeComponent
        ? ['*', '*/**/*']
        : index === tokens.length - 1
          ? ['**']
          : ['*/**'];
    }
    paths = paths.flatMap((path) => alternatives.map((alternative) => path + alternative));
    if (paths.length > MAX_ALTERNATIVES) throw new PatternError(pattern, 'has too many **');
  }
  return paths;
}
