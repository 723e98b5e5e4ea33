// The types of vitest's matcher protocol: what a matcher receives and what it returns.
/** The `this` of a matcher. */
export interface MatcherContext {
  /** Whether the assertion is negated with `.not`. */
  readonly isNot: boolean;
}

/** `pass` ignores `.not`. Vitest calls `message` only if the assertion fails. */
export interface MatcherResult {
  readonly pass: boolean;
  readonly message: () => string;
}

/** The words for a message such as "expected '/a' not to exist". */
export const toOrNotTo = ({ isNot }: MatcherContext) => (isNot ? 'not to' : 'to');
