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

/** A doubt about one pattern, and what the tree has said to it so far. */
interface Inquiry extends FilterPattern {
  readonly doubt: PatternDiagnostic;
  /** `'!'` for an exception of `exclude`, which each reading gets back. */
  readonly sign: string;
  readonly asGiven: Witness;
  readonly suggestions: (Witness & PatternSuggestion)[];
  rootHasFirstName: boolean;
}

interface Witness {
  readonly test: EntryMatcher;
  hasMatched: boolean;
}

/**
 * Finds the filters that do not do what their author meant. Many an odd pattern is also a possible
 * name, so the tree has a say: a pattern that matches something as it stands is taken to be sound.
 */
export class FilterLinter {
  readonly #path: string;
  /** The directory filters that have no wildcard, and no other fault. */
  readonly #ignored: FilterPattern[] = [];
  readonly #inquiries: Inquiry[] = [];

  private constructor(path: string) {
    this.#path = path;
  }

  /** The first origin is the root that is walked. */
  static *open(options: FilterOptions, origins: PatternRoot[]): Task<FilterLinter> {
    const audit = new FilterLinter(origins[0]!.path);
    for (const option of FILTER_NAMES) {
      const given = patternsOf(options, option) ?? [];
      for (const pattern of option === 'exclude' ? ignoreLinesOf(given) : [given].flat()) {
        if (pattern === '') continue;
        const complaint = { option, pattern, hoist: options.hoist ?? false };
        const sign = option === 'exclude' && pattern.startsWith('!') ? '!' : '';
        const doubt = yield* lintFilterPattern(option, pattern, origins);
        if (doubt) audit.#inquiries.push(inquire(complaint, sign, doubt, options.caseSensitive));
        else if (lacksWildcard(option, pattern)) audit.#ignored.push(complaint);
      }
    }
    return audit;
  }

  /** Whether it takes a look at the tree to know what `lateWarnings` will say. */
  get needsEvidence(): boolean {
    return this.#inquiries.length > 0;
  }

  /** To be shown every entry that the run comes across, on either side. */
  observe(entries: readonly Entry[]): void {
    for (const inquiry of this.#inquiries) {
      for (const witness of [inquiry.asGiven, ...inquiry.suggestions]) {
        witness.hasMatched ||= entries.some(witness.test);
      }
      inquiry.rootHasFirstName ||=
        entries[0]?.level === 1 && entries.some(({ name }) => name === inquiry.doubt.firstName);
    }
  }

  /** What is known before any look at the tree. */
  earlyWarnings(): Warning[] {
    return this.#warningsOf(this.#ignored.map(describeMissingWildcard));
  }

  /** What the tree has shown. */
  lateWarnings(): Warning[] {
    return this.#warningsOf(this.#inquiries.flatMap(verdictOn));
  }

  /** The author of such a filter believes that it protects something. */
  refuseToDelete(): void {
    const [first] = [...this.earlyWarnings(), ...this.lateWarnings()];
    if (first) throw new TreeportError(first.code, `Refusing to delete, because ${first.message}`);
  }

  #warningsOf(messages: string[]): Warning[] {
    return messages.map((message) => ({ code: 'IGNORED_FILTER', path: this.#path, message }));
  }
}

function inquire(
  complaint: FilterPattern,
  sign: string,
  doubt: PatternDiagnostic,
  caseSensitive?: boolean,
) {
  const { option, pattern } = complaint;
  const witness = (patterns: readonly string[]): Witness | undefined => {
    const test = testOf(option, patterns, caseSensitive);
    return test && { test, hasMatched: false };
  };
  // One choice in braces that matches says nothing of the others.
  const hasChoices = option !== 'exclude' && expandBraces(pattern).length > 1;
  const asGiven = witness(hasChoices && doubt.isEvident ? [] : [pattern.slice(sign.length)])!;
  const suggestions = doubt.suggestions.flatMap((reading) => {
    // To a file filter, a directory's path means its files only with a final slash.
    const isBare = option.startsWith('file') && reading.patterns.every((p) => /\/.*[^*/]$/.test(p));
    const inside = { patterns: reading.patterns.map((each) => `${each}/`), isCertain: false };
    return (isBare ? [reading, inside] : [reading]).flatMap((each) => {
      const made = witness(each.patterns);
      return made ? [{ ...each, ...made }] : [];
    });
  });
  return { ...complaint, doubt, sign, asGiven, suggestions, rootHasFirstName: false };
}

/** Undefined where the patterns are past a limit. */
function testOf(option: FilterName, patterns: readonly string[], caseSensitive?: boolean) {
  const isForDirectories = option === 'prune' || option.startsWith('directory');
  try {
    const matches = (isForDirectories ? compileNameFilter : FILTER_COMPILERS[option])(
      patterns,
      caseSensitive,
    );
    if (option === 'exclude' || option === 'protect') return matches;
    const test: EntryMatcher = (entry) =>
      (entry.type === 'directory') === isForDirectories && matches(entry);
    return test;
  } catch (error) {
    if (error instanceof TreeportError) return undefined;
    throw error;
  }
}

function verdictOn(inquiry: Inquiry): string[] {
  const { doubt, sign, asGiven, suggestions, rootHasFirstName } = inquiry;
  const shown = suggestions.find(({ hasMatched }) => hasMatched);
  if (asGiven.hasMatched || !(shown ?? (doubt.isEvident && !rootHasFirstName))) {
    return lacksWildcard(inquiry.option, inquiry.pattern) ? [describeMissingWildcard(inquiry)] : [];
  }
  const meant = (shown ?? suggestions.find(({ isCertain }) => isCertain))?.patterns;
  return [
    describeDiagnostic(
      inquiry,
      doubt,
      meant?.map((each) => sign + each),
    ),
  ];
}
