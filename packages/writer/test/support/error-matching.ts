import { expect } from 'vitest';

/** Matches an error that has this code, and whose message contains `fragment`. */
export const errorMatching = (code, fragment) =>
  expect.objectContaining({ code, message: expect.stringContaining(fragment) });
