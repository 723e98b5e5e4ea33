import type { Task } from '@treeport/fs';
import {
  lintGlob,
  lintIgnoreLine,
  lintRootPattern,
  lintSyntax,
  type PatternDiagnostic,
  type PatternRoot,
} from '@treeport/glob';
import { hasWildcard, type FilterName } from '../filter/compile-filters.ts';

export interface FilterPattern {
  readonly option: FilterName;
  readonly pattern: string;
  readonly hoist: boolean;
}

export function lacksWildcard(option: FilterName, pattern: string): boolean {
  return option.startsWith('directory') && !hasWildcard(pattern);
}

export function describeMissingWildcard(complaint: FilterPattern): string {
  const { pattern } = complaint;
  return `the directory filter "${pattern}" has no wildcard and is ignored; ${withWildcard(complaint)}`;
}

/** `meant` is the reading to recommend, if there is one. */
export function describeDiagnostic(
  complaint: FilterPattern,
  doubt: PatternDiagnostic,
  meant?: readonly string[],
) {
  const { option, pattern } = complaint;
  let advice = doubt.advice;
  if (meant && lacksWildcard(option, meant[0]!)) {
    advice = withWildcard({ ...complaint, pattern: meant[0]! });
  } else if (meant) {
    const spellings = meant.map((each) => `"${each}"`).join(' and ');
    advice = `${doubt.isWider ? 'the nearest is' : 'write'} ${spellings}`;
  }
  return `the pattern "${pattern}" ${doubt.problem}; ${advice}`;
}

function withWildcard({ option, pattern, hoist }: FilterPattern): string {
  // A star after a final slash would match what is in the directory, and not the directory.
  const name = pattern.replace(/(?<=[^/])\/+$/, '');
  if (option === 'directoryExcludes') {
    // Under hoist, the run goes on below a directory that is only excluded.
    return hoist
      ? `to leave it out, use prune "${name}"`
      : `write "${name}*", or for just that name prune "${name}"`;
  }
  // A set of one character is a wildcard that adds no match.
  const exact = name.replace(/(?<=^(?:\.?\/)?)(?!\.?\/)\\?([^])/u, (_, first: string) =>
    /[!^\]\\]/.test(first) ? `[\\${first}]` : `[${first}]`,
  );
  const hoisting = !hoist && /[^/.]\/./.test(name) ? 'set hoist, and ' : '';
  return `${hoisting}write "${name}*", or for just that name write "${exact}"`;
}

/** The option that says what a negated pattern would. */
const OPPOSITES: Partial<Record<FilterName, FilterName>> = {
  fileIncludes: 'fileExcludes',
  fileExcludes: 'fileIncludes',
  directoryIncludes: 'prune',
};

/** What speaks against one pattern, if anything. The suggestions of an exception lack its `!`. */
export function* lintFilterPattern(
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
