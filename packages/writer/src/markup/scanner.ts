import { WriterError } from '../common/errors.ts';
import { mustBe, strictObject } from '../common/validation.ts';
import * as z from 'zod/mini';

/** A place in a structured string. It only ever moves forward, which keeps parsing linear. */
export class MarkupScanner {
  readonly #source: string;
  readonly #markup: MarkupDelimiters;
  #at = 0;

  constructor(source: string, markup: MarkupDelimiters) {
    this.#source = source;
    this.#markup = markup;
  }

  get at(): number {
    return this.#at;
  }

  /** Steps over `token` if it comes next. */
  take(token: string): boolean {
    const found = this.#sees(token);
    if (found) this.#at += token.length;
    return found;
  }

  /** Reads the text up to the next call, or to the end. */
  text(): string {
    const start = this.#at;
    const next = this.#source.indexOf(this.#markup.open, start);
    this.#at = next < 0 ? this.#source.length : next;
    return this.#source.slice(start, this.#at);
  }

  /** Reads a field of a call, without its leading blanks, up to a separator or the call's end. */
  field(separators = ''): string {
    const { open, close } = this.#markup;
    while (isWhitespace(this.#unit())) this.#at++;
    let field = '';
    while (!this.#sees(close)) {
      let unit = this.#unit();
      if (unit === '' || this.#sees(open)) {
        throw new WriterError('INVALID_MARKUP', `The call is not closed with ${close}.`);
      }
      if (separators.includes(unit)) break;
      this.#at++;
      // Any other backslash is itself, so that a Windows path can be typed as it is.
      if (unit === '\\' && (isSpecial(this.#unit(), this.#markup) || isWhitespace(this.#unit()))) {
        unit = this.#unit();
        this.#at++;
      }
      field += unit;
    }
    return field;
  }

  /** Reads fields for as long as commas join them. */
  fields(separators: string): string[] {
    const fields = [this.field(separators)];
    while (this.take(',')) fields.push(this.field(separators));
    return fields;
  }

  #sees(token: string): boolean {
    return this.#source.startsWith(token, this.#at);
  }

  #unit(): string {
    return this.#source.charAt(this.#at);
  }
}

/** What encloses a call in a structured string. */
export interface MarkupDelimiters {
  readonly open: string;
  readonly close: string;
}

export const defaultDelimiters: MarkupDelimiters = { open: 'µ«', close: '»' };

/** A delimiter that started like a name, a blank or a separator could not be told from one. */
export function markupOption() {
  const error = mustBe('a string that starts with a symbol other than \\ , or ;');
  const delimiter = z.string({ error }).check(z.regex(/^[^a-z\d\s\\,;]/i, { error }));
  return z.optional(strictObject('option', { open: delimiter, close: delimiter }));
}

export const isWhitespace = (unit: string): boolean => /\s/.test(unit);

/**
 * Whether a code unit has a meaning inside a call, which a backslash takes away. Escaping the start
 * of a delimiter is enough to hide all of it.
 */
export const isSpecial = (unit: string, { open, close }: MarkupDelimiters): boolean =>
  unit === '\\' || unit === ',' || unit === ';' || unit === open[0] || unit === close[0];
