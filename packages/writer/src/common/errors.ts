// The writer's error class, and helpers for describing invalid input.
import { escapeControls, truncate } from './text.ts';

/** The codes of a `WriterError`. They are stable, whereas messages may change. */
type WriterErrorCode =
  | 'INVALID_OPTIONS'
  | 'INVALID_PAIR'
  | 'INVALID_MARKUP'
  | 'INVALID_THEME'
  | 'INVALID_THEME_FILE'
  | 'UNKNOWN_COLOUR'
  | 'UNKNOWN_THEME';

/** Makes `instanceof` work across the ESM and CommonJS builds, each of which has its own class. */
const BRAND = Symbol.for('treeport.WriterError');

/**
 * The error that the writer throws for invalid input. It does not extend `TreeportError`.
 * `treeport/writer` exports only its type, so test `error.name === 'WriterError'` instead of using
 * `instanceof`.
 */
export class WriterError extends Error {
  static override [Symbol.hasInstance](value: unknown): boolean {
    const isSubclass = Object.getPrototypeOf(this) !== Error;
    return isSubclass ? super[Symbol.hasInstance](value) : isObject(value) && BRAND in value;
  }

  override readonly name = 'WriterError';
  /** The kind of invalid input. */
  readonly code: WriterErrorCode;

  constructor(code: WriterErrorCode, message: string) {
    // Messages quote untrusted input, and are printed to a terminal.
    super(escapeControls(message));
    this.code = code;
    Object.defineProperty(this, BRAND, { value: true });
  }
}

const MAX_QUOTE_WIDTH = 60;

/**
 * Describes an invalid value for a message: a string quoted and truncated, an object by its kind.
 */
export function quote(value: unknown): string {
  if (typeof value === 'string') return `"${truncate(value.slice(0, 1000), MAX_QUOTE_WIDTH)}"`;
  if (typeof value === 'function') return 'a function';
  if (Array.isArray(value)) return `an array of ${value.length}`;
  if (value instanceof Promise) return 'a promise';
  return isObject(value) ? 'an object' : String(value);
}

/** Whether a value is a non-null object. Arrays count. */
export const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null;
