// The `!` lines of `exclude`, as exceptions to what `gitignore` leaves out.
import { ignoreLinesOf, trimLine, withoutDirectoryExceptions } from '@treeport/glob';
import type { Entry } from '../common/entry.ts';
import type { Patterns } from '../common/options.ts';
import { GIT } from '../gitignore/repository.ts';
import { compileExclude, compileExcludeExceptions, type EntryMatcher } from './compile-filters.ts';

/**
 * `'included'`: the entry is selected although it is ignored. `'ancestor'`: it is a directory that an
 * exception's path leads through, and is entered for just that.
 */
export type ExceptionVerdict = 'included' | 'ancestor' | undefined;

/** By a list of patterns, the lines whose exceptions count against ignore files, if not all do. */
const restricted = new WeakMap<readonly string[], readonly string[]>();

/**
 * For the command, which translates rsync's `+` to `!`. Such a rule only ends the search for an
 * exclude, so `+ src/***` must not publish what git ignores in `src`.
 */
export function restrictExceptions(patterns: readonly string[], lines: readonly string[]): void {
  restricted.set(patterns, lines);
}

/** Compiles the exceptions among the patterns. Ask it only about entries that are ignored. */
export function compileExceptions(patterns: Patterns): (entry: Entry) => ExceptionVerdict {
  const given = (typeof patterns !== 'string' && restricted.get(patterns)) || patterns;
  // `!*/` is the idiom for descending past `*`, and no wish to have every ignored directory.
  const lines = withoutDirectoryExceptions(ignoreLinesOf(given));
  const forGit = lines.filter((line) => !line.startsWith('!') || namesIn(line).includes(GIT));
  const [general, git] = [verdictsOf(lines), verdictsOf(forGit)];
  // No wildcard brings back a repository.
  return (entry) => (entry.name === GIT ? git : general)(entry);
}

function verdictsOf(lines: readonly string[]): (entry: Entry) => ExceptionVerdict {
  const isIncluded = compileExcludeExceptions(lines);
  const isAncestor: EntryMatcher = compileExclude(
    lines.filter((line) => line.startsWith('!')).flatMap(parentsOf),
  );
  return (entry) => (isIncluded(entry) ? 'included' : isAncestor(entry) ? 'ancestor' : undefined);
}

function namesIn(exception: string): string[] {
  return trimLine(exception).slice(1).split('/').filter(Boolean);
}

/** `!a/b/c` gives `/a/` and `/a/b/`. A parent of stars alone names no directory, and gives nothing. */
function parentsOf(exception: string): string[] {
  const names = namesIn(exception);
  return names
    .slice(0, -1)
    .map((_, at) => `/${names.slice(0, at + 1).join('/')}/`)
    .filter((parent) => /[^*/]/.test(parent));
}
