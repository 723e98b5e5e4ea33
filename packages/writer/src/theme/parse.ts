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
    z.transform((given) => (typeof given === 'string' ? [given] : given)),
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

let schema: ReturnType<typeof buildSchema> | undefined;

const invalid = (message: string) => new WriterError('INVALID_THEME', message);

const foldField = (name: string) =>
  name.toLowerCase().replace(/[-_]/g, '').replace('color', 'colour');

/** Gives each field its one spelling. Unknown ones stay as written, for the error to name. */
function respell(given: object, fields: readonly string[]): object {
  const spellings = new Map<string, string>();
  const entries = Object.entries(given).map(([written, value]: [string, unknown]) => {
    const field = fields.find((known) => foldField(known) === foldField(written)) ?? written;
    const earlier = spellings.get(field);
    if (earlier !== undefined) {
      throw invalid(`Theme: ${field} is given twice, as ${quote(earlier)} and ${quote(written)}.`);
    }
    spellings.set(field, written);
    return [field, value] as const;
  });
  return Object.fromEntries(entries);
}

function checkFormat(theme: Theme): void {
  const { format, keyPlaceHolder, valuePlaceHolder } = theme;
  for (const field of ['keyPlaceHolder', 'valuePlaceHolder'] as const) {
    const times = format.split(theme[field]).length - 1;
    if (times !== 1) {
      throw invalid(
        `Theme: format must hold ${field} ${quote(theme[field])} once, not ${times} times.`,
      );
    }
  }
  if (!format.split(keyPlaceHolder).some((part) => part.includes(valuePlaceHolder))) {
    throw invalid('Theme: keyPlaceHolder and valuePlaceHolder must not overlap in format.');
  }
}

/**
 * Validates a theme. Fields may be spelt as in Krayola (`KEY-COLOURS`) and with `color` for `colour`.
 *
 * @throws `INVALID_THEME`, naming the field and what it allows.
 */
export function parseTheme(object: unknown): Theme {
  schema ??= buildSchema();
  const hasFields = isObject(object) && !Array.isArray(object);
  const result = z.safeParse(
    schema,
    hasFields ? respell(object, Object.keys(schema.shape)) : object,
  );
  if (!result.success) throw invalid(describeIssues('Theme', result.error.issues));
  checkFormat(result.data);
  return Object.freeze(result.data);
}
