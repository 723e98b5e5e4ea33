import { expect } from 'vitest';

/** Matches an error of that code whose message holds `words`. */
export const refusal = (code, words) =>
  expect.objectContaining({ code, message: expect.stringContaining(words) });
