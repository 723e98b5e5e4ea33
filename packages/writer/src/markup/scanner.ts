// The lexical level of markup: its delimiters, its backslash escapes, and a scanner for text and
// fields.
import * as z from 'zod/mini';
import { WriterError } from '../common/errors.ts';
import { mustBe, strictObject } from '../common/validation.ts';

/** The delimiters around a method call in a structured string. */
export interface MarkupDelimiters {
  /** Starts a call. */
  readonly open: string;
  /** Ends a call. */
  readonly close: string;
}

export const defaultDelimiters: MarkupDelimiters = { open: 'µ«', close: '»' };

/**
 * The schema of the `markup` option. A delimiter must not start like a name, a space or a
 * separator.
 */
export function markupOption() {
  const error = mustBe('a string that starts with a symbol other than \\ , or ;');
  const delimiter = z.string({ error }).check(z.regex(/^[^a-z\d\s\\,;]/i, { error }));
  return z.optional(strictObject('option', { open: delimiter, close: delimiter }));
}

/** Whether a UTF-16 code unit is whitespace, which is skipped at the start of a field. */
export const isWhitespace = (unit: string): boolean => /\s/.test(unit);

/**
 * Whether a UTF-16 code unit must be escaped with a backslash inside a call. For a delimiter,
 * escaping its first code unit is enough.
 */
export const isSpecial = (unit: string, { open, close }: MarkupDelimiters): boolean =>
  unit === '\\' || unit === ',' || unit === ';' || unit === open[0] || unit === close[0];

/**
 * Reads a structured string from left to right. It never backtracks, so parsing takes linear time.
 */
export class MarkupScanner {
  readonly #source: string;
  readonly #delimiters: MarkupDelimiters;
  #offset = 0;

  constructor(source: string, delimiters: MarkupDelimiters) {
    this.#source = source;
    this.#delimiters = delimiters;
  }

  get offset(): number {
    return this.#offset;
  }

  /** Skips `token` if it comes next, and returns whether it did. */
  consume(token: string): boolean {
    const found = this.#isAt(token);
    if (found) this.#offset += token.length;
    return found;
  }

  /** Reads the plain text up to the next call, or to the end. */
  readText(): string {
    const start = this.#offset;
    const nextCall = this.#source.indexOf(this.#delimiters.open, start);
    this.#offset = nextCall < 0 ? this.#source.length : nextCall;
    return this.#source.slice(start, this.#offset);
  }

  /**
   * Reads and unescapes one field of a call, up to one of `separators` or the closing delimiter.
   */
  readField(separators = ''): string {
    const { open, close } = this.#delimiters;
    while (isWhitespace(this.#peek())) this.#offset++;
    let field = '';
    while (!this.#isAt(close)) {
      let unit = this.#peek();
      if (unit === '' || this.#isAt(open)) {
        throw new WriterError('INVALID_MARKUP', `The call is not closed with ${close}.`);
      }
      if (separators.includes(unit)) break;
      this.#offset++;
      // Any other backslash is literal, so that a Windows path needs no escaping.
      if (
        unit === '\\' &&
        (isSpecial(this.#peek(), this.#delimiters) || isWhitespace(this.#peek()))
      ) {
        unit = this.#peek();
        this.#offset++;
      }
      field += unit;
    }
    return field;
  }

  /** Reads a comma-separated list of fields. `separators` must include the comma. */
  readFields(separators: string): string[] {
    const fields = [this.readField(separators)];
    while (this.consume(',')) fields.push(this.readField(separators));
    return fields;
  }

  #isAt(token: string): boolean {
    return this.#source.startsWith(token, this.#offset);
  }

  /** Returns the next code unit, or the empty string at the end. */
  #peek(): string {
    return this.#source.charAt(this.#offset);
  }
}
