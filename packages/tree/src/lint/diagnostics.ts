// Gets the diagnostic for one pattern of one filter option, and words the warning. The checks
// themselves are in packages/glob/src/lint; this file adds only those that depend on the option.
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

/** One pattern, and the option that it was given in. */
export interface FilterPattern {
  readonly option: FilterName;
  readonly pattern: string;
  /** The run's `hoist` option, which changes the advice for directory filters. */
  readonly hoist: boolean;
}

/** The option to recommend in place of a negated glob. */
const OPPOSITE_OPTIONS: Partial<Record<FilterName, FilterName>> = {
  fileIncludes: 'fileExcludes',
  fileExcludes: 'fileIncludes',
  directoryIncludes: 'prune',
};

/**
 * Lints a pattern in its option's dialect. The suggestions for an exception lack its leading `!`.
 */
export function* lintFilterPattern(
  option: FilterName,
  pattern: string,
  roots: PatternRoot[],
): Task<PatternDiagnostic | undefined> {
  if (option === 'exclude') return yield* lintIgnoreLine(pattern, roots);
  // `!*` is allowed: it matches the names that start with `!`.
  if (pattern.startsWith('!') && pattern !== '!*') return negationDiagnostic(option, pattern);
  if (option !== 'protect') return yield* lintGlob(pattern, roots);
  // `protect` applies to the destination, the last root, so its path must exist there to count as
  // correct.
  return lintRootPattern(pattern) ?? (yield* lintGlob(pattern, roots, roots.slice(-1)));
}

/** In a glob, unlike in a gitignore line, a leading `!` is a literal character. */
function negationDiagnostic(option: FilterName, pattern: string): PatternDiagnostic {
  const unnegated = pattern.slice(1).replace(/^\((.*)\)$/, '@($1)');
  const [positive] = lintSyntax(unnegated, 'glob')?.patterns ?? [unnegated];
  const opposite = OPPOSITE_OPTIONS[option];
  const instead =
    opposite && positive
      ? `in its place give ${opposite} "${positive}"`
      : 'name just what is meant';
  return {
    problem: 'starts with !, which negates nothing here',
    suggestions: [],
    isClearMistake: true,
    advice: `${instead}, or for a name with a ! write "\\${pattern}"`,
  };
}

/**
 * Whether the pattern belongs to a directory filter, and is ignored there for lack of a wildcard.
 */
export function lacksWildcard(option: FilterName, pattern: string): boolean {
  return option.startsWith('directory') && !hasWildcard(pattern);
}

/** Returns the warning for a directory filter without a wildcard. */
export function describeMissingWildcard(subject: FilterPattern): string {
  const { pattern } = subject;
  return `the directory filter "${pattern}" has no wildcard and is ignored; ${wildcardAdvice(subject)}`;
}

/**
 * Returns the warning for a diagnostic. It recommends `suggested`, or else has the diagnostic's
 * advice.
 */
export function describeDiagnostic(
  subject: FilterPattern,
  diagnostic: PatternDiagnostic,
  suggested?: readonly string[],
): string {
  const { option, pattern } = subject;
  let advice = diagnostic.advice;
  if (suggested && lacksWildcard(option, suggested[0]!)) {
    advice = wildcardAdvice({ ...subject, pattern: suggested[0]! });
  } else if (suggested) {
    const quoted = suggested.map((each) => `"${each}"`).join(' and ');
    advice = `${diagnostic.isWider ? 'the nearest is' : 'write'} ${quoted}`;
  }
  return `the pattern "${pattern}" ${diagnostic.problem}; ${advice}`;
}

/** Returns advice on how to rewrite a directory filter that has no wildcard. */
function wildcardAdvice({ option, pattern, hoist }: FilterPattern): string {
  // Drop a trailing slash: `name/*` would match the directory's children instead of the directory.
  const name = pattern.replace(/(?<=[^/])\/+$/, '');
  if (option === 'directoryExcludes') {
    // Under `hoist`, the run still descends into a directory that matches `directoryExcludes`.
    return hoist
      ? `to leave it out, use prune "${name}"`
      : `write "${name}*", or for just that name prune "${name}"`;
  }
  // `[f]lac` counts as having a wildcard, but matches only `flac`.
  const exact = name.replace(/(?<=^(?:\.?\/)?)(?!\.?\/)\\?([^])/u, (_, first: string) =>
    /[!^\]\\]/.test(first) ? `[\\${first}]` : `[${first}]`,
  );
  // A nested path is reached only if the run descends through its unselected ancestors.
  const hoistAdvice = !hoist && /[^/.]\/./.test(name) ? 'set hoist, and ' : '';
  return `${hoistAdvice}write "${name}*", or for just that name write "${exact}"`;
}
