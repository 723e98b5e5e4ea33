// Formats values, lists and calls for failure messages.
import { inspect } from 'node:util';

/** Formats a value on one line, truncating long strings and arrays. */
export function formatValue(value: unknown, maxStringLength = 200): string {
  return inspect(value, {
    breakLength: Infinity,
    compact: true,
    maxArrayLength: 12,
    maxStringLength,
  });
}

const MAX_LINES = 40;

/** Formats a heading with indented lines below it, truncated to `MAX_LINES`. */
export function formatList(heading: string, lines: readonly string[]): string {
  const ellipsis = lines.length > MAX_LINES ? [`… and ${lines.length - MAX_LINES} more`] : [];
  return [heading, ...lines.slice(0, MAX_LINES), ...ellipsis].join('\n  ');
}

/**
 * Formats a call as source code, such as `mkdir('a', { recursive: true })`. The names of the
 * contract's error checks are built with this, so the format must not change.
 */
export function formatCall(operation: string, args: readonly unknown[]): string {
  const shown = args.slice(0, args.findLastIndex((arg) => arg !== undefined) + 1);
  // The first argument of `copyFrom` is a whole file system, which is too large to print.
  const isSource = (index: number) => operation === 'copyFrom' && index === 0;
  const formatted = shown.map((arg, index) => (isSource(index) ? 'fs' : formatValue(arg)));
  return `${operation}(${formatted.join(', ')})`;
}
