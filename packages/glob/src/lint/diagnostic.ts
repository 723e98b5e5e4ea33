/** Another way to read a pattern than the way it is matched. */
export interface PatternSuggestion {
  readonly patterns: readonly string[];
  /** Whether it is what was meant even if it matches nothing. */
  readonly isCertain: boolean;
  /** Whether it merely drops leading names, with nothing to show that they spell the root. */
  readonly isSuffix?: boolean;
}

/** A reason to think that a pattern does not do what its author meant. */
export interface PatternDiagnostic {
  /** Completes the sentence "The pattern …". */
  readonly problem: string;
  /** What may have been meant, the likeliest first. */
  readonly suggestions: readonly PatternSuggestion[];
  /** False where it takes a reading that matches something to show the mistake. */
  readonly isEvident: boolean;
  /** Whether its only fault is to be an absolute path that leads into the root. */
  readonly isHostPath?: boolean;
  /** Whether the suggestions match more than was meant. */
  readonly isWider?: boolean;
  /** What to do where no reading can be recommended. */
  readonly advice?: string;
  /** For a path that may be sound: its first name, which the root would then have. */
  readonly firstName?: string;
}
