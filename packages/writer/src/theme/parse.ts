// Validates a theme that a user has written, and normalizes its field and colour names.
import * as z from 'zod/mini';
import { colours, findColour } from '../common/colours.ts';
import { isObject, quote, WriterError } from '../common/errors.ts';
import { describeIssues, mustBe, strictObject } from '../common/validation.ts';
import type { Theme } from './theme.ts';

function buildSchema() {
  const text = z.string({ error: mustBe('a string') });
  const placeHolder = text.check(z.minLength(1, { error: 'must not be empty' }));
  const colour = z.pipe(
    z.transform((name) => findColour(name) ?? name),
    z.enum(colours, { error: mustBe(`made of the colours ${colours.join(', ')}`) }),
  );
  const foreAndBack = z.pipe(
    z.transform((input) => (typeof input === 'string' ? [input] : input)),
    z.readonly(
      z.tuple([colour, z.optional(colour)], {
        error: mustBe('a colour, or an array of a foreground and an optional background'),
      }),
    ),
  );
  return strictObject('field', {
    format: text,
    keyPlaceHolder: placeHolder,
    valuePlaceHolder: placeHolder,
    keyColours: foreAndBack,
    valueColours: foreAndBack,
    affirmColours: foreAndBack,
    metaColours: foreAndBack,
    messageColours: foreAndBack,
    open: text,
    close: text,
    separator: text,
    messageSuffix: text,
  });
}

/** Built on first use, to keep the import fast. */
let schema: ReturnType<typeof buildSchema> | undefined;

const invalidTheme = (message: string) => new WriterError('INVALID_THEME', message);

/** Folds a field name for comparison, so that `KEY-COLORS` equals `keyColours`. */
const foldField = (name: string) =>
  name.toLowerCase().replace(/[-_]/g, '').replace('color', 'colour');

/** Renames fields to their canonical names. Unknown ones stay as written, for the error message. */
function normalizeFieldNames(input: object, fields: readonly string[]): object {
  const writtenNames = new Map<string, string>();
  const entries = Object.entries(input).map(([written, value]: [string, unknown]) => {
    const field = fields.find((known) => foldField(known) === foldField(written)) ?? written;
    const earlier = writtenNames.get(field);
    if (earlier !== undefined) {
      throw invalidTheme(
        `Theme: ${field} is given twice, as ${quote(earlier)} and ${quote(written)}.`,
      );
    }
    writtenNames.set(field, written);
    return [field, value] as const;
  });
  return Object.fromEntries(entries);
}

/** Checks that `format` has each placeholder exactly once, and that the two do not overlap. */
function checkFormat(theme: Theme): void {
  const { format, keyPlaceHolder, valuePlaceHolder } = theme;
  for (const field of ['keyPlaceHolder', 'valuePlaceHolder'] as const) {
    const count = format.split(theme[field]).length - 1;
    if (count !== 1) {
      throw invalidTheme(
        `Theme: format must hold ${field} ${quote(theme[field])} once, not ${count} times.`,
      );
    }
  }
  if (!format.split(keyPlaceHolder).some((part) => part.includes(valuePlaceHolder))) {
    throw invalidTheme('Theme: keyPlaceHolder and valuePlaceHolder must not overlap in format.');
  }
}

/**
 * Validates a theme, and returns a frozen copy with canonical names. Fields may also be written as
 * in Krayola (`KEY-COLOURS`), and with `color` for `colour`.
 *
 * @throws `INVALID_THEME`, with a message that names the field and its valid values.
 * @example
 * const theme = parseTheme({ ...getTheme(), open: '(', close: ')', keyColours: 'green' });
 */
export function parseTheme(object: unknown): Theme {
  schema ??= buildSchema();
  const hasFields = isObject(object) && !Array.isArray(object);
  const result = z.safeParse(
    schema,
    hasFields ? normalizeFieldNames(object, Object.keys(schema.shape)) : object,
  );
  if (!result.success) throw invalidTheme(describeIssues('Theme', result.error.issues));
  checkFormat(result.data);
  return Object.freeze(result.data);
}
