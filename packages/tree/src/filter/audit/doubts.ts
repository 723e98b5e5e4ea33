import type { Task } from '@treeport/fs';
import {
  lintGlob,
  lintIgnoreLine,
  namesRoot,
  respellWithinLimits,
  type Doubt,
  type Origin,
} from '@treeport/glob';
import type { FilterName } from '../filters.ts';

/** The option that says what a negated pattern would. */
const OPPOSITES: Partial<Record<FilterName, FilterName>> = {
  fileIncludes: 'fileExcludes',
  fileExcludes: 'fileIncludes',
  directoryIncludes: 'prune',
};

/** What speaks against one pattern, if anything. The readings of an exception lack its `!`. */
export function* doubtAbout(
  option: FilterName,
  given: string,
  origins: Origin[],
): Task<Doubt | undefined> {
  if (option === 'exclude') return yield* lintIgnoreLine(given, origins);
  if (given.startsWith('!') && given !== '!*') return negation(option, given);
  if (option !== 'protect') return yield* lintGlob(given, origins);
  return namesRoot(given) ?? (yield* lintGlob(given, origins, origins.slice(-1)));
}

function negation(option: FilterName, pattern: string): Doubt {
  const rest = pattern.slice(1).replace(/^\((.*)\)$/, '@($1)');
  const [positive] = respellWithinLimits(rest, 'glob')?.patterns ?? [rest];
  const opposite = OPPOSITES[option];
  const instead =
    opposite && positive
      ? `in its place give ${opposite} "${positive}"`
      : 'name just what is meant';
  return {
    fault: 'starts with !, which negates nothing here',
    readings: [],
    isEvident: true,
    advice: `${instead}, or for a name with a ! write "\\${pattern}"`,
  };
}
