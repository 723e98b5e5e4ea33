// What each kind of filter makes of its patterns.
import { TreeportError } from '@treeport/fs';
import {
  compileIgnoreRules,
  compilePattern,
  ignoreLinesOf,
  PatternError,
  type Named,
  type Pattern,
} from '@treeport/glob';
import type { Patterns } from '../common/options.ts';

export type Test = (entry: Named & { readonly type?: string }) => boolean;

export type Rule = (filters: Patterns, caseSensitive?: boolean) => Test;

/** The rule of `prune` and `protect`, where a plain name means that name. */
export const nameRule: Rule = (filters, caseSensitive = false) =>
  anyOf(filters, (filter) => [compilePattern(filter, caseSensitive)]);

/** A filter without a wildcard is ignored. */
export const directoryRule: Rule = (filters, caseSensitive = false) =>
  anyOf(filters, (filter) => [compilePattern(filter, caseSensitive)].filter((p) => p.hasWildcard));

/** A plain name is a suffix too, and a final slash means every file in such a directory. */
export const fileRule: Rule = (filters, caseSensitive = false) =>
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
export const excludeRule: Rule = (filters) => {
  const rules = withinLimits(() => compileIgnoreRules(ignoreLinesOf(filters)));
  return ({ relativePath, type }) => rules(relativePath, type === 'directory') ?? false;
};

/** Whether `exclude` takes an entry back with a `!`. That counts for more than an ignore file, as in git. */
export const exceptionRule: Rule = (filters) => {
  const rules = withinLimits(() => compileIgnoreRules(ignoreLinesOf(filters)));
  return ({ relativePath, type }) => rules(relativePath, type === 'directory') === false;
};

export function hasWildcard(filter: string): boolean {
  return withinLimits(() => compilePattern(filter, true).hasWildcard);
}

function anyOf(filters: Patterns, compile: (filter: string) => Pattern[]): Test {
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
