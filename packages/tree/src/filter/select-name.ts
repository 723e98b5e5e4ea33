import { field, validator } from '@treeport/fs';
import type { Patterns } from '../common/options.ts';
import { compileDirectoryFilter, type EntryMatcher } from './compile-filters.ts';
import * as z from 'zod/mini';

/** The options of `selectName`. */
export interface SelectNameOptions {
  /** Default `['*']`. */
  includes?: Patterns | undefined;
  excludes?: Patterns | undefined;
  /** Default false. */
  caseSensitive?: boolean | undefined;
}

const validate = validator(() =>
  field.options({
    includes: field.patterns(),
    excludes: field.patterns(),
    caseSensitive: field.flag(),
  }),
);
const validateName = validator(() => z.string('a string or an entry'));

const MAX_REMEMBERED = 64;
/** A condition calls this once for each directory, with the same filters in a new object. */
const remembered = new Map<string, EntryMatcher>();

/**
 * The rule by which a mirror selects directories, for use in a `condition`: a name is selected when
 * it matches an include and no exclude. A filter without a wildcard is ignored.
 *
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
  validate('selectName', options);
  const key = JSON.stringify(options);
  let rule = remembered.get(key);
  if (!rule) {
    if (remembered.size >= MAX_REMEMBERED) remembered.clear();
    const includes = compileDirectoryFilter(options.includes ?? '*', options.caseSensitive);
    const excludes = compileDirectoryFilter(options.excludes ?? [], options.caseSensitive);
    rule = (entry) => includes(entry) && !excludes(entry);
    remembered.set(key, rule);
  }
  return rule({ name, relativePath });
}
