import type { Entry } from '../common/entry.ts';
import type {
  Awaitable,
  CommonOptions,
  DirectoryFilterOptions,
  EntryTest,
  FileFilterOptions,
  Patterns,
} from '../common/options.ts';
import {
  directoryRule,
  excludeRule,
  fileRule,
  nameRule,
  type Rule,
  type Test,
} from './compile-filters.ts';

/** The options that choose among entries. Each function accepts some of them. */
export interface FilterOptions extends CommonOptions, FileFilterOptions, DirectoryFilterOptions {
  readonly condition?: ((directory: Entry) => Awaitable<boolean>) | undefined;
  readonly hoist?: boolean | undefined;
  readonly protect?: EntryTest | undefined;
}

/** Each option that takes patterns, and how it reads them. */
export const RULES = {
  exclude: excludeRule,
  prune: nameRule,
  protect: nameRule,
  directoryIncludes: directoryRule,
  directoryExcludes: directoryRule,
  fileIncludes: fileRule,
  fileExcludes: fileRule,
} as const satisfies Record<string, Rule>;

export type FilterName = keyof typeof RULES;

export const FILTER_NAMES = Object.keys(RULES) as FilterName[];

/** The options that were given as patterns, compiled. */
export type Filters = Readonly<Partial<Record<FilterName, Test>>>;

/** Refuses a pattern that is past a limit, so call it before any work. */
export function compileFilters(options: FilterOptions): Filters {
  return Object.fromEntries(
    FILTER_NAMES.flatMap((name) => {
      const patterns = patternsOf(options, name);
      return patterns === undefined ? [] : [[name, RULES[name](patterns, options.caseSensitive)]];
    }),
  );
}

export function patternsOf(options: FilterOptions, name: FilterName): Patterns | undefined {
  const given = options[name];
  return typeof given === 'function' ? undefined : given;
}
