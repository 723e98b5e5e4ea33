import type { Scribbler } from '@treeport/writer';

const LINES_PER_WRITE = 500;

/** What `JSON.stringify` leaves raw and a terminal would obey: DEL, C1, separators, bidi controls. */
const UNSAFE_CHARACTERS = /[\u007f-\u009f\u2028-\u202e\u2066-\u2069]/g;

const unicodeEscape = (character: string) =>
  `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;

/**
 * Prints one JSON document, with a line for each field and for each item of a list. It is never
 * one string, which a few million changes would outgrow.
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

/** A visit may leave anything in the result, and the document must stay whole all the same. */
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
