/** What a matcher knows of its assertion. */
export interface MatcherContext {
  readonly isNot: boolean;
}

/** Whether the claim holds, before any `.not`, and what to say if the assertion fails. */
export interface MatcherResult {
  readonly pass: boolean;
  readonly message: () => string;
}

export const toOrNotTo = ({ isNot }: MatcherContext) => (isNot ? 'not to' : 'to');
