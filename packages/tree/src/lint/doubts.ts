import type { Task } from '@treeport/fs';
import {
  lintGlob,
  lintIgnoreLine,
  lintRootPattern,
  lintSyntax,
  type PatternDiagnostic,
  type PatternRoot,
} from '@treeport/glob';
import type { FilterName } from '../filter/filters.ts';

/** The option that says what a negated pattern would. */
const OPPOSITES: Partial<Record<FilterName, FilterName>> = {
  fileIncludes: 'fileExcludes',
  fileExcludes: 'fileIncludes',
  directoryIncludes: 'prune',
};

/** What speaks against one pattern, if anything. The suggestions of an exception lack its `!`. */
export function* doubtAbout(
  option: FilterName,
  given: string,
  origins: PatternRoot[],
): Task<PatternDiagnostic | undefined> {
  if (option === 'exclude') return yield* lintIgnoreLine(given, origins);
  if (given.startsWith('!') && given !== '!*') return negation(option, given);
  if (option !== 'protect') return yield* lintGlob(given, origins);
  return lintRootPattern(given) ?? (yield* lintGlob(given, origins, origins.slice(-1)));
}

function negation(option: FilterName, pattern: string): PatternDiagnostic {
  const rest = pattern.slice(1).replace(/^\((.*)\)$/, '@($1)');
  const [positive] = lintSyntax(rest, 'glob')?.patterns ?? [rest];
  const opposite = OPPOSITES[option];
  const instead =
    opposite && positive
      ? `in its place give ${opposite} "${positive}"`
      : 'name just what is meant';
  return {
    problem: 'starts with !, which negates nothing here',
    suggestions: [],
    isEvident: true,
    advice: `${instead}, or for a name with a ! write "\\${pattern}"`,
  };
}
