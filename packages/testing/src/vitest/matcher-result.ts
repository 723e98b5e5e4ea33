/** What a matcher knows of its assertion. */
export interface State {
  readonly isNot: boolean;
}

/** Whether the claim holds, before any `.not`, and what to say if the assertion fails. */
export interface Verdict {
  readonly pass: boolean;
  readonly message: () => string;
}

export const to = ({ isNot }: State) => (isNot ? 'not to' : 'to');
