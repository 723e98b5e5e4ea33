import { escapeControls, truncate } from './text.ts';

/** What was wrong. The codes are stable; the messages may improve. */
export type WriterErrorCode =
  | 'INVALID_OPTIONS'
  | 'INVALID_PAIR'
  | 'INVALID_MARKUP'
  | 'INVALID_THEME'
  | 'INVALID_THEME_FILE'
  | 'UNKNOWN_COLOUR'
  | 'UNKNOWN_THEME';

/** The ES modules and the CommonJS build each have the class, and know the other's by this. */
const MARK = Symbol.for('treeport.WriterError');

/** What the writer throws when it refuses its input. */
export class WriterError extends Error {
  static override [Symbol.hasInstance](value: unknown): boolean {
    const isSubclass = Object.getPrototypeOf(this) !== Error;
    return isSubclass ? super[Symbol.hasInstance](value) : isObject(value) && MARK in value;
  }

  override readonly name = 'WriterError';
  readonly code: WriterErrorCode;

  constructor(code: WriterErrorCode, message: string) {
    // Messages quote their input, and end up on a terminal too.
    super(escapeControls(message));
    this.code = code;
    Object.defineProperty(this, MARK, { value: true });
  }
}

const longestQuote = 60;

/** Names a refused value in a message, briefly. */
export function quote(value: unknown): string {
  if (typeof value === 'string') return `"${truncate(value.slice(0, 1000), longestQuote)}"`;
  if (typeof value === 'function') return 'a function';
  if (Array.isArray(value)) return `an array of ${value.length}`;
  if (value instanceof Promise) return 'a promise';
  return isObject(value) ? 'an object' : String(value);
}

export const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null;
