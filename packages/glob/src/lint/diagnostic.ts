// The results of the pattern lint: a diagnostic, and the suggestions that it carries.

/** A corrected form of a pattern: what its author may have meant. */
export interface PatternSuggestion {
  /** The patterns that together replace the original. */
  readonly patterns: readonly string[];
  /** Whether the suggestion can be recommended even if it matches no entry. */
  readonly isCertain: boolean;
  /**
   * Whether the suggestion is a last-resort guess that drops arbitrary leading components: `/b/c`
   * and `/c` for `~/b/c`.
   */
  readonly isSuffix?: boolean;
}

/** A reason to think that a pattern does not match what its author meant. */
export interface PatternDiagnostic {
  /** Completes the sentence "The pattern …". */
  readonly problem: string;
  /** The most likely comes first. */
  readonly suggestions: readonly PatternSuggestion[];
  /**
   * True if the pattern is almost surely a mistake, as `~/uploads` is. False if it may be intended,
   * as `a,b` may: it then counts as a mistake only if a suggestion matches an entry.
   */
  readonly isClearMistake: boolean;
  /**
   * Whether the only clear mistake is an absolute path into the root: `/srv/site/a` for the root
   * `/srv/site`. Meaningful only with `isClearMistake`.
   */
  readonly isHostPath?: boolean;
  /** Whether the suggestions only approximate the pattern, and match more than was meant. */
  readonly isWider?: boolean;
  /** The advice to print if no suggestion can be recommended. */
  readonly advice?: string;
  /**
   * The first component of a suspect path. If the root has a child of this name, the path may be
   * right.
   */
  readonly firstName?: string;
}

/** Returns the first suggestion that can be recommended without evidence from the tree. */
export function certainSuggestion(diagnostic?: PatternDiagnostic): PatternSuggestion | undefined {
  return diagnostic?.suggestions.find(({ isCertain }) => isCertain);
}
