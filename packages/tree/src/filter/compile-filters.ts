// Compiles the options that take patterns into matchers. `exclude` takes gitignore lines. The
// others take globs, and differ in what a glob without a wildcard means.
import { TreeportError } from '@treeport/fs';
import {
  compileGlob,
  compileIgnoreRules,
  ignoreLinesOf,
  PatternError,
  type CompiledGlob,
  type MatchSubject,
} from '@treeport/glob';
import type { Entry } from '../common/entry.ts';
import type {
  Awaitable,
  CommonOptions,
  DirectoryFilterOptions,
  EntryTest,
  FileFilterOptions,
  Patterns,
} from '../common/options.ts';

/** All options that select entries. Walk, traverse and mirror each accept a subset. */
export interface FilterOptions extends CommonOptions, FileFilterOptions, DirectoryFilterOptions {
  readonly condition?: ((directory: Entry) => Awaitable<boolean>) | undefined;
  readonly hoist?: boolean | undefined;
  readonly protect?: EntryTest | undefined;
}

/** Returns whether an option's patterns match an entry. */
export type EntryMatcher = (entry: MatchSubject & { readonly type?: string }) => boolean;

type FilterCompiler = (patterns: Patterns, caseSensitive?: boolean) => EntryMatcher;

/** For `prune` and `protect`: a glob without a wildcard matches that exact name. */
export const compileNameFilter: FilterCompiler = (globs, caseSensitive = false) =>
  matchAny(globs, (glob) => [compileGlob(glob, caseSensitive)]);

/**
 * For the directory filters: a glob without a wildcard matches nothing, as in the PowerShell module
 * Loopz.
 */
export const compileDirectoryFilter: FilterCompiler = (globs, caseSensitive = false) =>
  matchAny(globs, (glob) => [compileGlob(glob, caseSensitive)].filter((p) => p.hasWildcard));

/**
 * For the file filters: `flac` also means `*.flac`, and `docs/` means every file below a `docs`.
 */
const compileFileFilter: FilterCompiler = (globs, caseSensitive = false) =>
  matchAny(globs, (glob) => {
    if (glob.endsWith('/')) {
      const atAnyDepth = /^\.?\//.test(glob) ? '' : '**/';
      return [compileGlob(`${atAnyDepth}${glob}**`, caseSensitive)];
    }
    const compiled = compileGlob(glob, caseSensitive);
    if (compiled.hasWildcard || glob.includes('/')) return [compiled];
    return [compiled, compileGlob(`*.${glob.replace(/^\./, '')}`, caseSensitive)];
  });

/** For `exclude`: matches the entries that its gitignore lines exclude. */
export const compileExclude: FilterCompiler = (lines) => {
  const rules = convertLimitError(() => compileIgnoreRules(ignoreLinesOf(lines)));
  return ({ relativePath, type }) => rules(relativePath, type === 'directory') ?? false;
};

/** For `exclude`: matches the entries whose last matching line is a `!` exception. */
export const compileExcludeExceptions: FilterCompiler = (lines) => {
  const rules = convertLimitError(() => compileIgnoreRules(ignoreLinesOf(lines)));
  return ({ relativePath, type }) => rules(relativePath, type === 'directory') === false;
};

/** The compiler for each option that takes patterns. */
export const FILTER_COMPILERS = {
  exclude: compileExclude,
  prune: compileNameFilter,
  protect: compileNameFilter,
  directoryIncludes: compileDirectoryFilter,
  directoryExcludes: compileDirectoryFilter,
  fileIncludes: compileFileFilter,
  fileExcludes: compileFileFilter,
} as const satisfies Record<string, FilterCompiler>;

/** The name of an option that takes patterns. */
export type FilterName = keyof typeof FILTER_COMPILERS;

export const FILTER_NAMES = Object.keys(FILTER_COMPILERS) as FilterName[];

/**
 * A matcher for each option that was given as patterns, rather than as a predicate or not at all.
 */
export type Filters = Readonly<Partial<Record<FilterName, EntryMatcher>>>;

/**
 * Compiles every pattern option. It can throw `PATTERN_TOO_COMPLEX`, so call it before any work.
 */
export function compileFilters(options: FilterOptions): Filters {
  return Object.fromEntries(
    FILTER_NAMES.flatMap((name) => {
      const patterns = patternsOf(options, name);
      if (patterns === undefined) return [];
      return [[name, FILTER_COMPILERS[name](patterns, options.caseSensitive)]];
    }),
  );
}

/** Returns an option's patterns, or undefined if it is a predicate or not set. */
export function patternsOf(options: FilterOptions, name: FilterName): Patterns | undefined {
  const value = options[name];
  return typeof value === 'function' ? undefined : value;
}

/** Whether a glob has a wildcard, without which a directory filter ignores it. */
export function hasWildcard(glob: string): boolean {
  return convertLimitError(() => compileGlob(glob, true).hasWildcard);
}

function matchAny(globs: Patterns, compile: (glob: string) => CompiledGlob[]): EntryMatcher {
  const nonEmpty = [globs].flat().filter((glob) => glob !== '');
  const compiled = convertLimitError(() => nonEmpty.flatMap(compile));
  return (entry) => compiled.some((glob) => glob.matches(entry));
}

/** Runs `compile`, and rethrows a `PatternError` as the public `PATTERN_TOO_COMPLEX`. */
function convertLimitError<T>(compile: () => T): T {
  try {
    return compile();
  } catch (error) {
    if (!(error instanceof PatternError)) throw error;
    throw new TreeportError('PATTERN_TOO_COMPLEX', error.message);
  }
}
