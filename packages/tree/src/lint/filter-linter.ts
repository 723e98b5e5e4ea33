// The pattern lint for a run's filter options. It produces the `IGNORED_FILTER` warning, and stops
// a deleting mirror whose filter is mistaken.
//
// This folder is the second half of the lint. The first half, packages/glob/src/lint, examines a
// pattern on its own and returns a diagnostic with suggestions. But an odd pattern can also be a
// real file name, so this half tests each suspect pattern and its suggestions against the entries
// that the run lists:
// - If the pattern matches an entry as written, it is correct.
// - Otherwise it is reported if a suggestion matches an entry, or if it is a clear mistake.
import { TreeportError, type Task } from '@treeport/fs';
import {
  expandBraces,
  ignoreLinesOf,
  type PatternDiagnostic,
  type PatternRoot,
  type PatternSuggestion,
} from '@treeport/glob';
import type { Entry } from '../common/entry.ts';
import type { Warning } from '../common/problems.ts';
import {
  compileNameFilter,
  FILTER_COMPILERS,
  FILTER_NAMES,
  patternsOf,
  type EntryMatcher,
  type FilterName,
  type FilterOptions,
} from '../filter/compile-filters.ts';
import {
  describeDiagnostic,
  describeMissingWildcard,
  lacksWildcard,
  lintFilterPattern,
  type FilterPattern,
} from './diagnostics.ts';

/** A pattern that has a diagnostic, with the evidence that the run has collected so far. */
interface SuspectPattern extends FilterPattern {
  readonly diagnostic: PatternDiagnostic;
  /**
   * `'!'` for an exception in `exclude`, to be put back in front of each suggestion. Otherwise
   * empty.
   */
  readonly negation: string;
  readonly asWritten: MatchTracker;
  readonly suggestions: (MatchTracker & PatternSuggestion)[];
  /** Whether the root has a child named like the pattern's first component. */
  rootHasFirstName: boolean;
}

/** Records whether some patterns have matched any entry yet. */
interface MatchTracker {
  readonly matches: EntryMatcher;
  hasMatched: boolean;
}

/** Lints the patterns of one run: before it starts, and then against the entries that it lists. */
export class FilterLinter {
  readonly #rootPath: string;
  /** Directory filters whose only problem is that they have no wildcard. */
  readonly #withoutWildcard: FilterPattern[] = [];
  readonly #suspects: SuspectPattern[] = [];

  private constructor(rootPath: string) {
    this.#rootPath = rootPath;
  }

  /**
   * Lints every pattern in the options. `roots` is the root to walk, then a mirror's destination.
   */
  static *open(options: FilterOptions, roots: PatternRoot[]): Task<FilterLinter> {
    const linter = new FilterLinter(roots[0]!.path);
    for (const option of FILTER_NAMES) {
      const patterns = patternsOf(options, option) ?? [];
      for (const pattern of option === 'exclude' ? ignoreLinesOf(patterns) : [patterns].flat()) {
        if (pattern === '') continue;
        const subject = { option, pattern, hoist: options.hoist ?? false };
        const diagnostic = yield* lintFilterPattern(option, pattern, roots);
        if (diagnostic)
          linter.#suspects.push(toSuspect(subject, diagnostic, options.caseSensitive));
        else if (lacksWildcard(option, pattern)) linter.#withoutWildcard.push(subject);
      }
    }
    return linter;
  }

  /**
   * Whether some pattern is suspect, so that the warnings are known only after listing the tree.
   */
  get needsEvidence(): boolean {
    return this.#suspects.length > 0;
  }

  /**
   * Collects evidence. Call it with the children of each listed directory, in source and
   * destination.
   */
  observe(entries: readonly Entry[]): void {
    for (const suspect of this.#suspects) {
      for (const tracker of [suspect.asWritten, ...suspect.suggestions]) {
        tracker.hasMatched ||= entries.some(tracker.matches);
      }
      suspect.rootHasFirstName ||=
        entries[0]?.level === 1 &&
        entries.some(({ name }) => name === suspect.diagnostic.firstName);
    }
  }

  /** Returns the warnings that need no evidence, and so can be reported before the run. */
  earlyWarnings(): Warning[] {
    return this.#toWarnings(this.#withoutWildcard.map(describeMissingWildcard));
  }

  /** Returns the warnings that the entries observed so far support. */
  lateWarnings(): Warning[] {
    return this.#toWarnings(this.#suspects.flatMap(messagesFor));
  }

  /**
   * Throws `IGNORED_FILTER` if there is any warning: the user may rely on that filter to protect
   * files.
   */
  assertSafeToDelete(): void {
    const [first] = [...this.earlyWarnings(), ...this.lateWarnings()];
    if (first) throw new TreeportError(first.code, `Refusing to delete, because ${first.message}`);
  }

  #toWarnings(messages: string[]): Warning[] {
    return messages.map((message) => ({ code: 'IGNORED_FILTER', path: this.#rootPath, message }));
  }
}

/** Compiles the pattern and each of its suggestions, ready to collect evidence. */
function toSuspect(
  subject: FilterPattern,
  diagnostic: PatternDiagnostic,
  caseSensitive?: boolean,
): SuspectPattern {
  const { option, pattern } = subject;
  const negation = option === 'exclude' && pattern.startsWith('!') ? '!' : '';
  const track = (patterns: readonly string[]): MatchTracker | undefined => {
    const matches = compileForLint(option, patterns, caseSensitive);
    return matches && { matches, hasMatched: false };
  };
  // A match of one brace alternative proves nothing about the others, so a clear mistake is
  // reported despite such a match.
  const hasAlternatives = option !== 'exclude' && expandBraces(pattern).length > 1;
  const canBeCleared = !(hasAlternatives && diagnostic.isClearMistake);
  const asWritten = track(canBeCleared ? [pattern.slice(negation.length)] : [])!;
  const suggestions = diagnostic.suggestions.flatMap((suggestion) => {
    // In a file filter, a directory's path needs a trailing slash to match its files. Try that form
    // too.
    const mayBeDirectory =
      option.startsWith('file') && suggestion.patterns.every((each) => /\/.*[^*/]$/.test(each));
    const withSlash = { patterns: suggestion.patterns.map((each) => `${each}/`), isCertain: false };
    return (mayBeDirectory ? [suggestion, withSlash] : [suggestion]).flatMap((candidate) => {
      const tracker = track(candidate.patterns);
      return tracker ? [{ ...candidate, ...tracker }] : [];
    });
  });
  return { ...subject, diagnostic, negation, asWritten, suggestions, rootHasFirstName: false };
}

/**
 * Compiles patterns to match only the type of entry that the option applies to. A directory filter
 * needs no wildcard here. Returns undefined if the patterns exceed a limit.
 */
function compileForLint(
  option: FilterName,
  patterns: readonly string[],
  caseSensitive?: boolean,
): EntryMatcher | undefined {
  const isForDirectories = option === 'prune' || option.startsWith('directory');
  const compile = isForDirectories ? compileNameFilter : FILTER_COMPILERS[option];
  try {
    const matches = compile(patterns, caseSensitive);
    if (option === 'exclude' || option === 'protect') return matches;
    return (entry) => (entry.type === 'directory') === isForDirectories && matches(entry);
  } catch (error) {
    if (error instanceof TreeportError) return undefined;
    throw error;
  }
}

/** Weighs the evidence on a suspect pattern, and returns its warning message if it deserves one. */
function messagesFor(suspect: SuspectPattern): string[] {
  const { diagnostic, negation, asWritten, suggestions, rootHasFirstName } = suspect;
  const matched = suggestions.find(({ hasMatched }) => hasMatched);
  const seemsMistaken = matched !== undefined || (diagnostic.isClearMistake && !rootHasFirstName);
  if (asWritten.hasMatched || !seemsMistaken) {
    return lacksWildcard(suspect.option, suspect.pattern) ? [describeMissingWildcard(suspect)] : [];
  }
  const best = matched ?? suggestions.find(({ isCertain }) => isCertain);
  const suggested = best?.patterns.map((each) => negation + each);
  return [describeDiagnostic(suspect, diagnostic, suggested)];
}
