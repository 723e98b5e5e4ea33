// The public `selectName`, which matches one name against include and exclude globs.
import { field, validator } from '@treeport/fs';
import type { Patterns } from '../common/options.ts';
import { compileDirectoryFilter, type EntryMatcher } from './compile-filters.ts';
import * as z from 'zod/mini';

/** The options of `selectName`. */
export interface SelectNameOptions {
  /**
   * The name must match one of these globs.
   * @defaultValue `['*']`
   */
  includes?: Patterns | undefined;
  /**
   * The name must match none of these globs.
   * @defaultValue none
   */
  excludes?: Patterns | undefined;
  /**
   * Whether the globs are case-sensitive.
   * @defaultValue false
   */
  caseSensitive?: boolean | undefined;
}

const validateOptions = validator(() =>
  field.options({
    includes: field.patterns(),
    excludes: field.patterns(),
    caseSensitive: field.flag(),
  }),
);
const validateName = validator(() => z.string('a string or an entry'));

const MAX_CACHE_SIZE = 64;
/**
 * Keyed by the options as JSON: a `condition` passes equal options in a new object for each
 * directory.
 */
const matcherCache = new Map<string, EntryMatcher>();

/**
 * Returns whether a name matches one of `includes` and none of `excludes`. This is the rule of a
 * mirror's directory filters, for use in a `condition`, so a glob without a wildcard matches
 * nothing. A glob with a slash is matched against an entry's `relativePath`.
 *
 * @throws `INVALID_OPTIONS` for an unknown option or a value of the wrong type, and
 * `PATTERN_TOO_COMPLEX` for a glob that exceeds a limit.
 * @example
 * selectName('Live (1991)', { includes: ['live*'], excludes: ['*bootleg*'] }); // true
 */
export function selectName(
  nameOrEntry: string | { readonly name: string; readonly relativePath?: string },
  options: SelectNameOptions = {},
): boolean {
  const { name, relativePath = name } =
    typeof nameOrEntry === 'object' ? nameOrEntry : { name: nameOrEntry };
  validateName('selectName', name, 'the name');
  validateOptions('selectName', options);
  const key = JSON.stringify(options);
  let matcher = matcherCache.get(key);
  if (!matcher) {
    if (matcherCache.size >= MAX_CACHE_SIZE) matcherCache.clear();
    const includes = compileDirectoryFilter(options.includes ?? '*', options.caseSensitive);
    const excludes = compileDirectoryFilter(options.excludes ?? [], options.caseSensitive);
    matcher = (entry) => includes(entry) && !excludes(entry);
    matcherCache.set(key, matcher);
  }
  return matcher({ name, relativePath });
}
