import * as z from 'zod/mini';
import { exactly, mustBe } from '../common/validation.ts';

/** What encloses a call in a structured string. */
export interface Markup {
  readonly open: string;
  readonly close: string;
}

export const defaultMarkup: Markup = { open: 'µ«', close: '»' };

/** A delimiter that started like a name, a blank or a separator could not be told from one. */
export function markupOption() {
  const error = mustBe('a string that starts with a symbol other than \\ , or ;');
  const delimiter = z.string({ error }).check(z.regex(/^[^a-z\d\s\\,;]/i, { error }));
  return z.optional(exactly('option', { open: delimiter, close: delimiter }));
}

export const isBlank = (unit: string): boolean => /\s/.test(unit);

/**
 * Whether a code unit has a meaning inside a call, which a backslash takes away. Escaping the start
 * of a delimiter is enough to hide all of it.
 */
export const isSyntax = (unit: string, { open, close }: Markup): boolean =>
  unit === '\\' || unit === ',' || unit === ';' || unit === open[0] || unit === close[0];
