// What each kind of filter makes of its patterns.
import { TreeportError } from '@treeport/fs';
import {
  compileIgnoreRules,
  compilePattern,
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

export type EntryMatcher = (entry: MatchSubject & { readonly type?: string }) => boolean;

export type FilterCompiler = (filters: Patterns, caseSensitive?: boolean) => EntryMatcher;

/** The rule of `prune` and `protect`, where a plain name means that name. */
export const compileNameFilter: FilterCompiler = (filters, caseSensitive = false) =>
  anyOf(filters, (filter) => [compilePattern(filter, caseSensitive)]);

/** A filter without a wildcard is ignored. */
export const compileDirectoryFilter: FilterCompiler = (filters, caseSensitive = false) =>
  anyOf(filters, (filter) => [compilePattern(filter, caseSensitive)].filter((p) => p.hasWildcard));

/** A plain name is a suffix too, and a final slash means every file in such a directory. */
export const compileFileFilter: FilterCompiler = (filters, caseSensitive = false) =>
  anyOf(filters, (filter) => {
    if (filter.endsWith('/')) {
      const anywhere = /^\.?\//.test(filter) ? '' : '**/';
      return [compilePattern(`${anywhere}${filter}**`, caseSensitive)];
    }
    const pattern = compilePattern(filter, caseSensitive);
    if (pattern.hasWildcard || filter.includes('/')) return [pattern];
    return [pattern, compilePattern(`*.${filter.replace(/^\./, '')}`, caseSensitive)];
  });

/** The rule of `exclude`, in the syntax of .gitignore. */
export const compileExclude: FilterCompiler = (filters) => {
  const rules = withinLimits(() => compileIgnoreRules(ignoreLinesOf(filters)));
  return ({ relativePath, type }) => rules(relativePath, type === 'directory') ?? false;
};

/** Whether `exclude` takes an entry back with a `!`. That counts for more than an ignore file, as in git. */
export const compileExcludeExceptions: FilterCompiler = (filters) => {
  const rules = withinLimits(() => compileIgnoreRules(ignoreLinesOf(filters)));
  return ({ relativePath, type }) => rules(relativePath, type === 'directory') === false;
};

export function hasWildcard(filter: string): boolean {
  return withinLimits(() => compilePattern(filter, true).hasWildcard);
}

function anyOf(filters: Patterns, compile: (filter: string) => CompiledGlob[]): EntryMatcher {
  const given = [filters].flat().filter((filter) => filter !== '');
  const patterns = withinLimits(() => given.flatMap(compile));
  return (entry) => patterns.some((pattern) => pattern.matches(entry));
}

function withinLimits<T>(compile: () => T): T {
  try {
    return compile();
  } catch (error) {
    if (!(error instanceof PatternError)) throw error;
    throw new TreeportError('PATTERN_TOO_COMPLEX', error.message);
  }
}

/** The options that choose among entries. Each function accepts some of them. */
export interface FilterOptions extends CommonOptions, FileFilterOptions, DirectoryFilterOptions {
  readonly condition?: ((directory: Entry) => Awaitable<boolean>) | undefined;
  readonly hoist?: boolean | undefined;
  readonly protect?: EntryTest | undefined;
}

/** Each option that takes patterns, and how it reads them. */
export const FILTER_COMPILERS = {
  exclude: compileExclude,
  prune: compileNameFilter,
  protect: compileNameFilter,
  directoryIncludes: compileDirectoryFilter,
  directoryExcludes: compileDirectoryFilter,
  fileIncludes: compileFileFilter,
  fileExcludes: compileFileFilter,
} as const satisfies Record<string, FilterCompiler>;

export type FilterName = keyof typeof FILTER_COMPILERS;

export const FILTER_NAMES = Object.keys(FILTER_COMPILERS) as FilterName[];

/** The options that were given as patterns, compiled. */
export type Filters = Readonly<Partial<Record<FilterName, EntryMatcher>>>;

/** Refuses a pattern that is past a limit, so call it before any work. */
export function compileFilters(options: FilterOptions): Filters {
  return Object.fromEntries(
    FILTER_NAMES.flatMap((name) => {
      const patterns = patternsOf(options, name);
      return patterns === undefined
        ? []
        : [[name, FILTER_COMPILERS[name](patterns, options.caseSensitive)]];
    }),
  );
}

export function patternsOf(options: FilterOptions, name: FilterName): Patterns | undefined {
  const given = options[name];
  return typeof given === 'function' ? undefined : given;
}
