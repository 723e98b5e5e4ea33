// Prints the `--json` document.
import type { Scribbler } from '@treeport/writer';

const LINES_PER_WRITE = 500;

/**
 * Characters that `JSON.stringify` does not escape but a terminal may interpret: DEL, the C1
 * controls, the line and paragraph separators, and the bidirectional controls.
 */
const UNSAFE_CHARACTERS = /[\u007f-\u009f\u2028-\u202e\u2066-\u2069]/g;

const unicodeEscape = (character: string) =>
  `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;

/**
 * Prints `document` without its methods, one line per field and per array item. The output is
 * streamed, since a few million changes would exceed the maximum length of a string.
 */
export function printJson(out: Scribbler, document: object): void {
  const fields = Object.entries(document).filter(([, value]) => typeof value !== 'function');
  const comma = (index: number, list: unknown[]) => (index < list.length - 1 ? ',' : '');

  out.textLn('{');
  for (const [fieldIndex, [name, value]] of fields.entries()) {
    out.text(`  ${toJson(name)}: `);
    if (Array.isArray(value) && value.length > 0) {
      out.textLn('[');
      for (const [index, item] of value.entries()) {
        out.textLn(`    ${toJson(item)}${comma(index, value)}`);
        if (index % LINES_PER_WRITE === 0) out.flush();
      }
      out.text('  ]');
    } else {
      out.text(toJson(value));
    }
    out.textLn(comma(fieldIndex, fields));
  }
  out.textLn('}').flush();
}

/**
 * Never throws: a visit may return any value, such as a cyclic one, and the JSON must stay valid.
 */
function toJson(value: unknown): string {
  try {
    return (JSON.stringify(value, replacer) ?? 'null').replace(UNSAFE_CHARACTERS, unicodeEscape);
  } catch {
    return '"[not representable as JSON]"';
  }
}

function replacer(_key: string, value: unknown): unknown {
  if (typeof value === 'bigint') return String(value);
  if (value instanceof Map || value instanceof Set) return [...value];
  return value instanceof Error ? { name: value.name, message: value.message } : value;
}
