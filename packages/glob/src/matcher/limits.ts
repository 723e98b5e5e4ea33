const MAX_LENGTH = 1024;

/** A pattern is past one of the limits that keep a match quick. */
export class PatternError extends Error {
  constructor(pattern: string, fault: string) {
    super(`The pattern ${JSON.stringify(pattern.slice(0, 60))} ${fault}; split it into several`);
  }
}

export function checkLength(pattern: string): void {
  if (pattern.length <= MAX_LENGTH) return;
  throw new PatternError(pattern, `is longer than ${MAX_LENGTH} characters`);
}
