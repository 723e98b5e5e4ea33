import { inspect } from 'node:util';

/** A value on one line of a message, cut short where it is long. */
export function formatValue(value: unknown, maxStringLength = 200): string {
  return inspect(value, {
    breakLength: Infinity,
    compact: true,
    maxArrayLength: 12,
    maxStringLength,
  });
}

const MAX_LINES = 40;

/** A heading with indented lines below it, of which only the first screenful is shown. */
export function formatList(heading: string, lines: readonly string[]): string {
  const ellipsis = lines.length > MAX_LINES ? [`… and ${lines.length - MAX_LINES} more`] : [];
  return [heading, ...lines.slice(0, MAX_LINES), ...ellipsis].join('\n  ');
}

/** A call as it would be written. */
export function formatCall(operation: string, args: readonly unknown[]): string {
  const shown = args.slice(0, args.findLastIndex((arg) => arg !== undefined) + 1);
  const isSource = (index: number) => operation === 'copyFrom' && index === 0;
  return `${operation}(${shown.map((arg, index) => (isSource(index) ? 'fs' : formatValue(arg))).join(', ')})`;
}
