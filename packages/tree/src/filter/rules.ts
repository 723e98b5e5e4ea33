import type { FileFilterOptions, Patterns } from '../common-options.ts';
import type { Warning } from '../run/problems.ts';
import { compilePattern, type Named, type Pattern } from './pattern.ts';

export type Test = (entry: Named) => boolean;

export interface DirectoryRule {
  readonly includes: Test;
  readonly excludes: Test;
  /** For each filter that has no wildcard and therefore no effect, what to tell the user. */
  readonly ignored: string[];
}

export function directoryRule(
  includes: Patterns | undefined,
  excludes: Patterns | undefined,
  caseSensitive = false,
): DirectoryRule {
  const ignored: string[] = [];
  const compile = (filters: Patterns, isExclude: boolean) =>
    anyOf(filters, (filter) => {
      const pattern = compilePattern(filter, caseSensitive);
      if (!pattern.hasWildcard) ignored.push(describeIgnored(filter, isExclude));
      return pattern.hasWildcard ? [pattern] : [];
    });
  return {
    includes: includes === undefined ? () => true : compile(includes, false),
    excludes: compile(excludes ?? [], true),
    ignored,
  };
}

function describeIgnored(filter: string, isExclude: boolean): string {
  // A class of one character is a wildcard that adds no match.
  const exact = isExclude ? `prune "${filter}"` : `write "${filter.replace(/[\p{L}\d]/u, '[$&]')}"`;
  return (
    `the directory filter "${filter}" has no wildcard and is ignored; ` +
    `write "${filter}*", or for just that name ${exact}`
  );
}

export function ignoredFilterWarnings({ ignored }: DirectoryRule, path: string): Warning[] {
  return ignored.map((message) => ({ code: 'IGNORED_FILTER', path, message }));
}

/** Undefined when every file is selected, so that a hot loop need not call anything. */
export function fileRule(
  { fileIncludes, fileExcludes }: FileFilterOptions,
  caseSensitive = false,
): Test | undefined {
  if (fileIncludes === undefined && fileExcludes === undefined) return undefined;
  const compile = (filters: Patterns) =>
    anyOf(filters, (filter) => {
      if (filter.endsWith('/')) return [compilePattern(`**/${filter}**`, caseSensitive)];
      const pattern = compilePattern(filter, caseSensitive);
      if (pattern.hasWildcard || filter.includes('/')) return [pattern];
      return [pattern, compilePattern(`*.${filter.replace(/^\./, '')}`, caseSensitive)];
    });
  const includes = fileIncludes === undefined ? () => true : compile(fileIncludes);
  const excludes = compile(fileExcludes ?? []);
  return (entry) => includes(entry) && !excludes(entry);
}

/** The rule of `prune` and `protect`, where a plain name means that name. */
export function nameRule(filters: Patterns, caseSensitive = false): Test {
  return anyOf(filters, (filter) => [compilePattern(filter, caseSensitive)]);
}

function anyOf(filters: Patterns, compile: (filter: string) => Pattern[]): Test {
  const patterns = [filters].flat().flatMap((filter) => (filter === '' ? [] : compile(filter)));
  return (entry) => patterns.some((pattern) => pattern.matches(entry));
}
