// Lets the `!` lines of `exclude` bring back entries that `gitignore` leaves out. As on git's
// command line, they take precedence over ignore files. Unlike in git, an exception may lead
// through an ignored directory: `!node_modules/mine`.
import { ignoreLinesOf, trimIgnoreLine, withoutDirectoryExceptions } from '@treeport/glob';
import type { Entry } from '../common/entry.ts';
import type { Patterns } from '../common/options.ts';
import { GIT_DIRECTORY } from '../gitignore/repository.ts';
import { compileExclude, compileExcludeExceptions } from './compile-filters.ts';

/**
 * Tests an entry that git ignores. Returns `'included'` if an exception matches it, `'ancestor'` if
 * it is a directory that must be entered to reach an exception's path, and undefined if it stays
 * ignored.
 */
export type ExceptionMatcher = (entry: Entry) => 'included' | 'ancestor' | undefined;

/**
 * Maps an `exclude` array, by identity, to the lines that replace it as the source of exceptions.
 */
const restrictedLines = new WeakMap<readonly string[], readonly string[]>();

/**
 * Declares that when `patterns` is passed as `exclude`, only the exceptions in `lines` override
 * ignore files. The command needs this because it translates rsync's `+` rules to `!` lines. A `+`
 * only overrides later excludes, so `+ src/***` must not copy the files in `src` that git ignores.
 */
export function restrictExceptions(patterns: readonly string[], lines: readonly string[]): void {
  restrictedLines.set(patterns, lines);
}

/** Compiles the exceptions among the patterns of `exclude`. */
export function compileExceptions(patterns: Patterns): ExceptionMatcher {
  const effective = (typeof patterns !== 'string' && restrictedLines.get(patterns)) || patterns;
  // `!*/` is the idiom for descending past `*`. It is not meant to bring back every ignored
  // directory.
  const lines = withoutDirectoryExceptions(ignoreLinesOf(effective));
  // `.git` comes back only through an exception that names it literally, never through a wildcard.
  const gitLines = lines.filter(
    (line) => !line.startsWith('!') || componentsOf(line).includes(GIT_DIRECTORY),
  );
  const [matchOther, matchGit] = [compileMatcher(lines), compileMatcher(gitLines)];
  return (entry) => (entry.name === GIT_DIRECTORY ? matchGit : matchOther)(entry);
}

function compileMatcher(lines: readonly string[]): ExceptionMatcher {
  const isIncluded = compileExcludeExceptions(lines);
  const isAncestor = compileExclude(
    lines.filter((line) => line.startsWith('!')).flatMap(ancestorsOf),
  );
  return (entry) => (isIncluded(entry) ? 'included' : isAncestor(entry) ? 'ancestor' : undefined);
}

function componentsOf(exception: string): string[] {
  return trimIgnoreLine(exception).slice(1).split('/').filter(Boolean);
}

/**
 * Returns `/a/` and `/a/b/` for `!a/b/c`. Omits an ancestor that has only stars, since it would
 * match every directory at its level.
 */
function ancestorsOf(exception: string): string[] {
  const components = componentsOf(exception);
  return components
    .slice(0, -1)
    .map((_, index) => `/${components.slice(0, index + 1).join('/')}/`)
    .filter((ancestor) => /[^*/]/.test(ancestor));
}
